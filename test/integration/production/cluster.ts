import { connect, t } from 'mysql-native-ts/safe';
import { expect } from 'vitest';
import { eventually } from '../../support/faults.js';
import { server, startServer, type Server } from '../../support/server.js';

/** MySQL 8.4 dropped the older words, which are the only ones that 5.7 has. */
const modern = server.flavor === 'mysql' && parseInt(server.version, 10) >= 8;
const [SOURCE, REPLICA] = modern ? ['SOURCE', 'REPLICA'] : ['MASTER', 'SLAVE'];

/** Unlike root, it has to obey `read_only`. */
export const account = { user: 'app', password: 'secret', database: 'test' };

export async function onServer(target: Server, ...statements: string[]): Promise<void> {
  await using root = await connect(target.url);
  for (const statement of statements) await root.exec(statement);
}

export async function startMember(): Promise<Server> {
  const member = await startServer(server.name, { args: ['--log-bin=binlog', '--sync-binlog=0'] });
  await onServer(
    member,
    "CREATE USER app IDENTIFIED BY 'secret'",
    'GRANT SELECT, INSERT ON test.* TO app',
    'CREATE TABLE entry (id INT PRIMARY KEY)',
  );
  return member;
}

async function logPosition(primary: Server): Promise<[file: string, offset: number]> {
  await using root = await connect(primary.url);
  const row = await root.queryRow(modern ? 'SHOW BINARY LOG STATUS' : 'SHOW MASTER STATUS');
  return [row!.get('File', t.text), row!.get('Position', t.int)];
}

/** Makes `replica` read-only, and has it apply what `primary` does from now on. */
export async function follow(replica: Server, primary: Server): Promise<void> {
  const [file, offset] = await logPosition(primary);
  await onServer(
    replica,
    `STOP ${REPLICA}`,
    'SET GLOBAL read_only = 1',
    `CHANGE ${modern ? 'REPLICATION SOURCE' : 'MASTER'} TO ${SOURCE}_HOST = '${primary.host}',
      ${SOURCE}_PORT = ${primary.port}, ${SOURCE}_USER = 'root',
      ${SOURCE}_LOG_FILE = '${file}', ${SOURCE}_LOG_POS = ${offset}`,
    `START ${REPLICA}`,
  );
}

export async function catchUp(replica: Server, primary: Server): Promise<void> {
  const position = await logPosition(primary);
  await using root = await connect(replica.url);
  const wait = `SELECT ${SOURCE}_POS_WAIT(?, ?, 1)`;
  await eventually(async () => {
    expect((await root.queryRowTuple([t.int], wait, position))?.[0]).toBeGreaterThanOrEqual(0);
  });
}

export async function promote(replica: Server): Promise<void> {
  await onServer(replica, `STOP ${REPLICA}`, `RESET ${REPLICA} ALL`, 'SET GLOBAL read_only = 0');
}
