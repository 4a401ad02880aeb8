import * as safe from 'mysql-native-ts/safe';
import * as unsafe from 'mysql-native-ts/unsafe';

// Uses pools and leaves the last one open. Node exits early, with code 13, if an await keeps nothing alive.

const { api, config } = JSON.parse(process.argv[2]!);
const { createPool } = api === 'safe' ? safe : unsafe;

const closed = createPool(config);
await closed.exec('DO 1');
await closed.removeUnusedConnections();
await closed.exec('DO 1');
await closed.close();

const pool = createPool({ ...config, maxConcurrency: 2, idleTimeout: 3_600_000, acquireTimeout: 3_600_000 });
await Promise.all([1, 2, 3].map(() => pool.exec('DO 1')));
await pool.exec('DO SLEEP(0.05)');
await pool.transaction((conn) => conn.exec('DO SLEEP(0.05)'));
console.log(JSON.stringify(pool.stats));
