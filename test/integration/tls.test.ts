import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createConnection } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createSecureContext, TLSSocket } from 'node:tls';
import { inspect } from 'node:util';
import { connect, t, type ConnectionOptions } from 'mysql-native-ts/safe';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { createAccount, greeting, methods, packet, tcp, whoAmI, wiretap } from '../support/login.js';
import { listenOnLoopback } from '../support/proxy.js';
import { server, startServer, type Server } from '../support/server.js';

const { ca, caFile, clientCert: cert, clientKey: key } = server.tls;
const root = { ...tcp, user: 'root' };
/** The header and the payload of the request for TLS. */
const TLS_REQUEST_LENGTH = 36;

/** The test server under a name that its certificate does not hold. The name is never resolved. */
const misnamed = { host: 'db.example.test', user: 'root', openSocket: () => createConnection(tcp) };

async function isEncrypted(config: ConnectionOptions | string): Promise<boolean> {
  await using conn = await connect(config);
  const row = await conn.queryRowTuple([t.text, t.text], "SHOW SESSION STATUS LIKE 'Ssl_version'");
  return row?.[1].startsWith('TLS') === true;
}

describe('the default', () => {
  it('is no TLS on loopback and on a socket', async () => {
    expect(await isEncrypted(root)).toBe(false);
    expect(await isEncrypted({ socketPath: server.socketPath, user: 'root' })).toBe(false);
  });

  it('is TLS with any certificate elsewhere', async () => {
    expect(await isEncrypted(misnamed)).toBe(true);
  });
});

describe('a mode', () => {
  it.each<[ConnectionOptions['ssl'], boolean]>([
    ['disabled', false],
    [false, false],
    ['preferred', true],
    ['required', true],
    [{ rejectUnauthorized: false }, true],
  ])('of %j needs no authority (TLS: %s)', async (ssl, encrypted) => {
    expect(await isEncrypted({ ...root, ssl })).toBe(encrypted);
  });

  it.each<ConnectionOptions['ssl']>(['verify-ca', 'verify-identity', true, {}, { ca: cert }])(
    'that verifies refuses an unknown authority (%#)',
    async (ssl) => {
      await expect(connect({ ...root, ssl })).rejects.toMatchObject({
        name: 'ConnectionError',
        code: 'TLS_CERTIFICATE_UNTRUSTED',
        cause: expect.any(Error) as Error,
      });
    },
  );

  it('that verifies is not weakened by NODE_TLS_REJECT_UNAUTHORIZED', async () => {
    vi.stubEnv('NODE_TLS_REJECT_UNAUTHORIZED', '0');
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    onTestFinished(() => {
      vi.unstubAllEnvs();
      warn.mockRestore();
    });
    await expect(connect({ ...root, ssl: true })).rejects.toMatchObject({
      code: 'TLS_CERTIFICATE_UNTRUSTED',
    });
  });

  it('of verify-identity takes the name or the address in the certificate', async () => {
    expect(await isEncrypted({ ...root, ssl: { ca } })).toBe(true);
    expect(await isEncrypted({ ...misnamed, host: 'localhost', ssl: { ca } })).toBe(true);
    expect(await isEncrypted({ ...misnamed, ssl: { ca, servername: 'localhost' } })).toBe(true);
  });

  it.each(['db.example.test', '127.0.0.2'])(
    'of verify-identity refuses %s, and verify-ca does not',
    async (host) => {
      await expect(connect({ ...misnamed, host, ssl: { ca } })).rejects.toMatchObject({
        name: 'ConnectionError',
        code: 'TLS_IDENTITY_MISMATCH',
        cause: { code: 'ERR_TLS_CERT_ALTNAME_INVALID' },
      });
      expect(await isEncrypted({ ...misnamed, host, ssl: { ca, mode: 'verify-ca' } })).toBe(true);
    },
  );

  it("obeys the caller's own check of the certificate", async () => {
    const cause = new Error('Not the pinned certificate.');
    await expect(connect({ ...root, ssl: { ca, checkServerIdentity: () => cause } })).rejects.toMatchObject({
      code: 'TLS_CERTIFICATE_UNTRUSTED',
      cause,
    });
  });

  it('may come from a URL', async () => {
    expect(await isEncrypted(`${server.url}?ssl-mode=REQUIRED`)).toBe(true);
    expect(
      await isEncrypted(`${server.url}?ssl-mode=VERIFY_IDENTITY&ssl-ca=${encodeURIComponent(caFile)}`),
    ).toBe(true);
    await expect(connect(`${server.url}?ssl-mode=verify-ca`)).rejects.toMatchObject({
      code: 'TLS_CERTIFICATE_UNTRUSTED',
    });
  });
});

describe('an encrypted connection', () => {
  it('shows neither the account nor the data on the wire', async () => {
    const account = await createAccount();
    const tap = await wiretap();
    expect(await whoAmI({ ...tap.address, ...account, ssl: { ca } })).toBe(account.user);
    expect(tap.sent() + tap.received()).not.toMatch(/user_|sesame|SELECT/);
  });

  it.each([false, true])('carries a value of many records both ways (compress: %s)', async (compress) => {
    await using conn = await connect({ ...root, ssl: { ca }, compress });
    const text = 'abcdefghij'.repeat(300_000);
    const row = await conn.queryRowTuple([t.text], 'SELECT CONCAT(?, "!")', [text]);
    expect(row?.[0] === `${text}!`).toBe(true);
  });

  it('does not print its private key', async () => {
    await using conn = await connect({ ...root, ssl: { ca, cert, key } });
    expect(inspect(conn, { depth: null, showHidden: true }) + JSON.stringify(conn)).not.toContain(
      'PRIVATE KEY',
    );
  });
});

describe('a client certificate', () => {
  const requirement = "REQUIRE SUBJECT '/CN=test-client'";

  it('opens an account that requires it', async () => {
    const account = await createAccount('open sesame', methods[0], requirement);
    expect(await whoAmI({ ...tcp, ...account, ssl: { ca, cert, key } })).toBe(account.user);
    await expect(connect({ ...tcp, ...account, ssl: { ca } })).rejects.toMatchObject({ errno: 1045 });
  });

  it('may be named by a URL', async () => {
    const { user } = await createAccount('sesame', methods[0], requirement);
    const dir = mkdtempSync(join(tmpdir(), 'tls-'));
    onTestFinished(() => {
      rmSync(dir, { recursive: true });
    });
    const query = Object.entries({ ca, cert, key }).map(([name, pem]) => {
      writeFileSync(join(dir, name), pem);
      return `ssl-${name}=${encodeURIComponent(join(dir, name))}`;
    });
    expect(await whoAmI(`mysql://${user}:sesame@${tcp.host}:${tcp.port}?${query.join('&')}`)).toBe(user);
  });

  it('that Node cannot read is an error of its own', async () => {
    await expect(connect({ ...root, ssl: { ca, cert, key: 'not a key' } })).rejects.toMatchObject({
      name: 'ConnectionError',
      code: 'TLS_OPTIONS_REJECTED',
    });
  });
});

describe('a server without TLS', () => {
  let plain: Server;
  beforeAll(async () => {
    plain = await startServer(server.name, { tls: false });
  });
  afterAll(() => plain.stop());

  it('is used as it is when TLS is only preferred', async () => {
    expect(await isEncrypted({ url: plain.url, ssl: 'preferred' })).toBe(false);
  });

  it.each(['required', 'verify-ca', 'verify-identity'] as const)(
    'is sent nothing when it is %s',
    async (ssl) => {
      const tap = await wiretap(plain);
      await expect(connect({ ...tap.address, user: 'root', ssl })).rejects.toMatchObject({
        name: 'ConnectionError',
        code: 'TLS_NOT_OFFERED',
      });
      expect(tap.sent()).toBe('');
    },
  );
});

describe('a server', () => {
  it.each([
    ['hangs up', Buffer.alloc(0)],
    ['answers in the clear', packet(2, '\0\0\0\x02\0\0\0')],
  ])('that %s in place of a handshake is not tried again without TLS', async (_, answer) => {
    let connections = 0;
    let heard = '';
    const address = await listenOnLoopback((socket) => {
      connections++;
      socket.write(greeting);
      socket.on('data', (chunk: Buffer) => {
        heard += chunk.toString('latin1');
        if (heard.length > TLS_REQUEST_LENGTH) socket.end(answer);
      });
    });
    await expect(connect({ ...address, user: 'someone', ssl: 'preferred' })).rejects.toMatchObject({
      name: 'ConnectionError',
      code: 'TLS_HANDSHAKE_FAILED',
    });
    expect([connections, heard.includes('someone')]).toEqual([1, false]);
  });

  it('that stalls the handshake runs into connectTimeout', async () => {
    const address = await listenOnLoopback((socket) => socket.write(greeting));
    await expect(connect({ ...address, ssl: 'required', connectTimeout: 200 })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
  });

  /** Sends `first`, then completes a real handshake, and keeps what the client gave away in it. */
  async function tlsServer(first: Buffer): Promise<{ port: number; names: string[]; heard: Buffer[] }> {
    const secureContext = createSecureContext({ cert: server.tls.serverCert, key: server.tls.serverKey });
    const names: string[] = [];
    const heard: Buffer[] = [];
    const { port } = await listenOnLoopback((socket) => {
      socket.write(first);
      socket.once('readable', () => {
        socket.read(TLS_REQUEST_LENGTH);
        const secured = new TLSSocket(socket, {
          isServer: true,
          secureContext,
          SNICallback: (name, done) => {
            names.push(name);
            done(null, secureContext);
          },
        });
        secured.on('error', () => undefined);
        secured.once('data', (chunk: Buffer) => {
          heard.push(chunk);
          secured.end(packet(3, '\xff\x15\x04#28000Access denied'));
        });
      });
    });
    return { port, names, heard };
  }

  it('that is not trusted hears nothing, nor is the password asked for', async () => {
    const { port, heard } = await tlsServer(greeting);
    const password = vi.fn(() => 'open sesame');
    await expect(connect({ host: '127.0.0.1', port, password, ssl: true })).rejects.toMatchObject({
      code: 'TLS_CERTIFICATE_UNTRUSTED',
    });
    expect([heard, password.mock.calls]).toEqual([[], []]);
  });

  it.each([2, 3])(
    'that sends packet %i ahead of the handshake cannot pass it off as encrypted',
    async (sequence) => {
      const injected = packet(sequence, '\xff\x19\x04#42000Injected');
      const { port } = await tlsServer(Buffer.concat([greeting, injected]));
      await expect(connect({ host: '127.0.0.1', port, ssl: { ca } })).rejects.toMatchObject({
        name: 'ProtocolError',
      });
    },
  );

  it('is told a host name by SNI, but no address', async () => {
    const { port, names } = await tlsServer(greeting);
    const openSocket = () => createConnection({ host: '127.0.0.1', port });
    for (const host of ['db.example.test', '127.0.0.1', '::1']) {
      await expect(connect({ host, openSocket, ssl: 'required' })).rejects.toMatchObject({ errno: 1045 });
    }
    expect(names).toEqual(['db.example.test']);
  });
});
