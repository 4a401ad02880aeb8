import { expect, it } from 'vitest';
import { runUnderHeapCap } from '../../support/child.js';
import { forbidStrayErrors } from '../../support/faults.js';
import { server } from '../../support/server.js';
import type { HeapReport } from './heap-child.js';

forbidStrayErrors();

// The caches are the driver's, so one server of the matrix is enough.
it.runIf(['default', 'mariadb-stable'].includes(server.name))(
  'leaves the heap flat over a million queries of varied texts and shapes',
  async () => {
    const config = { socketPath: server.socketPath, user: 'root' };
    const { queries, bytes } = await runUnderHeapCap<HeapReport>(
      new URL('heap-child.ts', import.meta.url),
      config,
    );
    expect([queries, bytes.length]).toEqual([1_000_000, 10]);
    // The caches are full after 300 000. From there, 3 bytes a query or 600 for each new shape would pass 2 MB.
    expect(bytes[9]! - bytes[2]!).toBeLessThan(2_000_000);
  },
  600_000,
);
