import { connect, MySQLError, type ConnectionOptions } from 'mysql-native-ts/safe';

export interface Task {
  readonly config: ConnectionOptions;
  /** How many connections are left waiting for an answer while the buffers are measured. */
  readonly waiting?: number;
  readonly prepared?: boolean;
}

export interface Report {
  readonly outcome: string;
  readonly bufferBytes: number;
}

const { config, waiting = 0, prepared = false } = JSON.parse(process.argv[2]!) as Task;
const buffersAtStart = process.memoryUsage().arrayBuffers;
let outcome = 'ok';
try {
  for (let i = 0; i < waiting; i++) (await connect(config)).queryAll('SELECT 1').catch(() => undefined);
  const conn = await connect(config);
  await conn.queryAll('SELECT 2', prepared ? [] : undefined);
} catch (error) {
  if (!(error instanceof MySQLError)) throw error;
  outcome = `${error.name} ${error.code}`;
}
const report: Report = { outcome, bufferBytes: process.memoryUsage().arrayBuffers - buffersAtStart };
process.stdout.write(JSON.stringify(report), () => process.exit());
