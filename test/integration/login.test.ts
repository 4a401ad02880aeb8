import { generateKeyPairSync } from 'node:crypto';
import { createConnection } from 'node:net';
import { Duplex } from 'node:stream';
import { inspect } from 'node:util';
import { connect, createPool, SvrCapFlags, t, type ConnectionOptions } from 'mysql-native-ts/safe';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { asRoot, createAccount, greeting, methods, packet, tcp, whoAmI, wiretap } from '../support/login.js';
import { startPamServer } from '../support/pam.js';
import { listenOnLoopback } from '../support/proxy.js';
import { server, startServer, useDatabase } from '../support/server.js';

const database = useDatabase();
const isMariaDB = server.flavor === 'mariadb';
const rsaMethods = methods.filter((method) => method.includes('sha2'));
const hasCache = methods.includes('caching_sha2_password');

/** A stream to the test server, which the driver must take for a remote one. */
const tunnel: ConnectionOptions = { ssl: false, openSocket: () => createConnection(tcp) };

/** Makes the next caching_sha2_password login a full one. */
const emptyCache = (): Promise<void> => asRoot('FLUSH PRIVILEGES');

describe('a config', () => {
  it('logs in as a URL, a connection string or an object', async () => {
    const { user, password } = await createAccount('a;b@c/d?"e" %');
    const { host, port } = tcp;
    expect([
      await whoAmI(`mysql://${user}:${encodeURIComponent(password)}@${host}:${port}`),
      await whoAmI(`Server=${host}; Port=${port}; Uid=${user}; Pwd='${password}';`),
      await whoAmI({ url: `mariadb://nobody@${host}:${port}`, user, password }),
    ]).toEqual([user, user, user]);
  });

  it('leads to a utf8mb4 session in its database, on the server that the greeting described', async () => {
    await using conn = await connect(database.url);
    const [version = '', ...rest] =
      (await conn.queryRowTuple(
        [t.text, t.int, t.text, t.text],
        'SELECT VERSION(), CONNECTION_ID(), DATABASE(), @@character_set_results',
      )) ?? [];
    expect(rest).toEqual([conn.threadId, database.name, 'utf8mb4']);
    expect([conn.protocol, conn.serverVersion]).toEqual([10, version]);
  });

  it('counts matched rows by default, and changed rows without FOUND_ROWS', async () => {
    await using found = await connect(database.url);
    await using changed = await connect({ url: database.url, capabilities: SvrCapFlags.LOCAL_FILES });
    await found.exec('CREATE TABLE one AS SELECT 1 AS n');
    expect((await found.exec('UPDATE one SET n = 1')).affectedRows).toBe(1);
    expect((await changed.exec('UPDATE one SET n = 1')).affectedRows).toBe(0);
  });
});

describe.each(methods)('%s', (method) => {
  const passwords = { empty: '', plain: 'open sesame', long: 'x'.repeat(213), 'non-ASCII': 'pässwörd-密码' };
  // Before 11, MariaDB stores no key for an empty ed25519 password, and lets nobody in.
  const impossible = method === 'ed25519' && parseInt(server.version, 10) < 11 ? 'empty' : undefined;

  describe.each<[string, ConnectionOptions]>([
    ['TCP', tcp],
    ['a Unix socket', { socketPath: server.socketPath }],
    ['TLS', { ...tcp, ssl: { ca: server.tls.ca } }],
  ])('over %s', (_, route) => {
    it.each(Object.entries(passwords).filter(([kind]) => kind !== impossible))(
      'takes a password that is %s, the first time and again',
      async (_kind, password) => {
        const account = await createAccount(password, method);
        expect(await whoAmI({ ...route, ...account })).toBe(account.user);
        expect(await whoAmI({ ...route, ...account })).toBe(account.user);
      },
    );

    it.each(['wrong', ''])('refuses the password %j', async (password) => {
      const { user } = await createAccount('right', method);
      await expect(connect({ ...route, user, password })).rejects.toMatchObject({
        name: 'ServerError',
        code: 'ER_ACCESS_DENIED_ERROR',
        errno: 1045,
        sqlState: '28000',
      });
    });
  });

  it('never puts the password on a plain wire', async () => {
    const account = await createAccount('open sesame', method);
    const tap = await wiretap();
    await whoAmI({ ...tap.address, ...account });
    expect(tap.sent()).toContain(account.user);
    expect(tap.sent()).not.toContain('open sesame');
  });
});

describe.runIf(hasCache && !isMariaDB)("caching_sha2_password's cache", () => {
  it('spares the second login the RSA key', async () => {
    const account = await createAccount('open sesame', 'caching_sha2_password');
    const [full, fast] = [await wiretap(), await wiretap()];
    await whoAmI({ ...full.address, ...account });
    await whoAmI({ ...fast.address, ...account });
    expect(full.received()).toContain('BEGIN PUBLIC KEY');
    expect(fast.received()).not.toContain('BEGIN PUBLIC KEY');
    expect(await whoAmI({ ...tunnel, ...account })).toBe(account.user);
  });
});

describe.each(rsaMethods)('the RSA key for %s', (method) => {
  it('is fetched from a remote server only when that is allowed', async () => {
    const account = await createAccount('open sesame', method);
    await expect(connect({ ...tunnel, ...account })).rejects.toMatchObject({
      name: 'ConnectionError',
      code: 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED',
    });
    expect(await whoAmI({ ...tunnel, ...account, allowPublicKeyRetrieval: true })).toBe(account.user);
  });

  it('is not fetched when it is pinned', async () => {
    const account = await createAccount('open sesame', method);
    const tap = await wiretap();
    const serverPublicKey = server.publicKey;
    expect(await whoAmI({ ...tap.address, ...account, serverPublicKey })).toBe(account.user);
    expect(tap.received()).not.toContain('BEGIN PUBLIC KEY');
    await emptyCache();
    expect(await whoAmI({ ...tunnel, ...account, serverPublicKey })).toBe(account.user);
  });

  it('keeps the password from a server that has another', async () => {
    const account = await createAccount('open sesame', method);
    const { publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const serverPublicKey = publicKey.export({ type: 'spki', format: 'pem' });
    await expect(
      connect({ ...tcp, ...account, serverPublicKey, allowPublicKeyRetrieval: true }),
    ).rejects.toMatchObject({
      code: 'ER_ACCESS_DENIED_ERROR',
    });
  });

  it('has no room for 214 bytes, which TLS has', async () => {
    const account = await createAccount('x'.repeat(214), method);
    await expect(connect({ ...tcp, ...account })).rejects.toMatchObject({
      code: 'PASSWORD_TOO_LONG_FOR_RSA',
      message: 'The server\'s RSA key can carry a password of at most 213 bytes. Turn on "ssl".',
    });
    expect(await whoAmI({ ...tcp, ...account, ssl: 'required' })).toBe(account.user);
  });
});

describe.runIf(isMariaDB)('an account with two methods', () => {
  it('logs in by the second when the first fails', async () => {
    const { user } = await createAccount(
      'first',
      'ed25519',
      "OR mysql_native_password USING PASSWORD('second')",
    );
    expect(await whoAmI({ ...tcp, user, password: 'second' })).toBe(user);
  });
});

describe('mysql_clear_password', () => {
  async function askForClearText(): Promise<{ config: ConnectionOptions; heard: Promise<string> }> {
    let report: (text: string) => void;
    const heard = new Promise<string>((resolve) => (report = resolve));
    const address = await listenOnLoopback((socket) => {
      let text = '';
      socket.write(greeting);
      socket.once('data', () => {
        socket.write(packet(2, '\xfemysql_clear_password\0'));
        socket.once('data', (chunk: Buffer) => {
          text = chunk.toString('utf8', 4);
          socket.end(packet(4, '\xff\x15\x04#28000Access denied'));
        });
      });
      socket.on('close', () => {
        report(text);
      });
    });
    return { config: { ...address, user: 'app', password: 'töken' }, heard };
  }

  it('is refused by default', async () => {
    const { config, heard } = await askForClearText();
    await expect(connect(config)).rejects.toMatchObject({ code: 'CLEARTEXT_PASSWORD_NOT_ALLOWED' });
    expect(await heard).toBe('');
  });

  it('sends the password once opted in', async () => {
    const { config, heard } = await askForClearText();
    await expect(connect({ ...config, allowCleartextPassword: true })).rejects.toMatchObject({ errno: 1045 });
    expect(await heard).toBe('töken\0');
  });

  // Of the matrix, only MariaDB comes with a method that asks for it.
  it.runIf(server.name.startsWith('mariadb-'))(
    'opens a PAM account, only once opted in',
    async () => {
      const account = { user: 'app', password: 'töken' };
      const tap = await wiretap(await startPamServer(account));
      const config = { ...tap.address, ...account };
      await expect(connect(config)).rejects.toMatchObject({ code: 'CLEARTEXT_PASSWORD_NOT_ALLOWED' });
      expect(tap.sent()).not.toContain('ken');

      const optedIn = { ...config, allowCleartextPassword: true };
      expect([await whoAmI(optedIn), await whoAmI({ ...optedIn, ssl: 'required' })]).toEqual(['app', 'app']);
      await expect(connect({ ...optedIn, password: 'wrong' })).rejects.toMatchObject({ errno: 1045 });
    },
    180_000,
  );
});

describe('a failed login', () => {
  it('says that there are too many connections', async () => {
    const small = await startServer(server.name, { args: ['--max-connections=10'] });
    onTestFinished(() => small.stop());
    await using pool = createPool({ url: small.url, maxConcurrency: 11 });
    // One more than the limit is kept for an administrator; the next gets no greeting.
    const held = await Promise.all(Array.from({ length: 11 }, () => pool.lockConnection()));
    const outcome: unknown = await connect(small.url).catch((error: unknown) => error);
    await Promise.all(held.map((conn) => conn.close()));
    expect(outcome).toMatchObject({
      name: 'ServerError',
      code: 'ER_CON_COUNT_ERROR',
      message: 'Too many connections',
    });
  });

  it('names an unknown database, after a full login and after a fast one', async () => {
    const account = await createAccount();
    await asRoot(`GRANT SELECT ON *.* TO ${account.user}`);
    const expected = { code: 'ER_BAD_DB_ERROR', message: "Unknown database 'nowhere'" };
    await expect(connect({ ...tcp, ...account, database: 'nowhere' })).rejects.toMatchObject(expected);
    await whoAmI({ ...tcp, ...account });
    await expect(connect({ ...tcp, ...account, database: 'nowhere' })).rejects.toMatchObject(expected);
  });

  it('says that the password has expired', async () => {
    const account = await createAccount('old', methods[0], 'PASSWORD EXPIRE');
    if (isMariaDB) {
      await expect(whoAmI({ ...tcp, ...account })).rejects.toMatchObject({ code: 'ER_MUST_CHANGE_PASSWORD' });
      await asRoot('SET GLOBAL disconnect_on_expired_password = ON');
      onTestFinished(() => asRoot('SET GLOBAL disconnect_on_expired_password = DEFAULT'));
    }
    await expect(connect({ ...tcp, ...account })).rejects.toMatchObject({
      code: 'ER_MUST_CHANGE_PASSWORD_LOGIN',
    });
  });

  it('is avoided by a client that can change an expired password', async () => {
    const { user, password } = await createAccount('old', methods[0], 'PASSWORD EXPIRE');
    await using conn = await connect({
      ...tcp,
      user,
      password,
      capabilities: SvrCapFlags.CAN_HANDLE_EXPIRED_PASSWORDS,
    });
    await conn.exec(isMariaDB ? "SET PASSWORD = PASSWORD('new')" : "SET PASSWORD = 'new'");
    expect(await whoAmI({ ...tcp, user, password: 'new' })).toBe(user);
  });

  it.runIf(isMariaDB)('names the old password method, which the driver lacks', async () => {
    const account = await createAccount('open sesame', 'mysql_old_password');
    await asRoot('SET GLOBAL secure_auth = OFF');
    onTestFinished(() => asRoot('SET GLOBAL secure_auth = DEFAULT'));
    const attempt = connect({ ...tcp, ...account });
    await expect(attempt).rejects.toMatchObject({ code: 'UNSUPPORTED_AUTH_PLUGIN' });
    await expect(attempt).rejects.toThrow('"mysql_old_password"');
  });

  it('names an unknown method', async () => {
    const address = await listenOnLoopback((socket) => {
      socket.once('data', () => socket.write(packet(2, '\xfeauth_gssapi_client\0realm\0'))).write(greeting);
    });
    const attempt = connect(address);
    await expect(attempt).rejects.toMatchObject({ name: 'ConnectionError', code: 'UNSUPPORTED_AUTH_PLUGIN' });
    await expect(attempt).rejects.toThrow('"auth_gssapi_client"');
  });

  it('ends when the server switches methods without end', async () => {
    let answers = 0;
    const address = await listenOnLoopback((socket) => {
      socket.on('data', () =>
        socket.write(packet(2 * ++answers, `\xfemysql_native_password\0${'n'.repeat(20)}\0`)),
      );
      socket.write(greeting);
    });
    await expect(connect(address)).rejects.toMatchObject({
      name: 'LimitError',
      code: 'TOO_MANY_LOGIN_ROUNDS',
    });
    expect(answers).toBe(16);
  });
});

describe('a password function', () => {
  it('is asked once at each login', async () => {
    const { user } = await createAccount('first', methods.at(-1));
    const password = vi.fn(() => Promise.resolve('first'));
    await using conn = await connect({ ...tcp, user, password });
    expect(password).toHaveBeenCalledTimes(1);

    await asRoot(`ALTER USER ${user} IDENTIFIED BY 'second'`);
    password.mockResolvedValue('second');
    await conn.close();
    await conn.reconnect();
    expect(await conn.queryRowTuple([t.int], 'SELECT 1')).toEqual([1]);
    expect(password).toHaveBeenCalledTimes(2);
  });

  it('is the cause when it throws', async () => {
    const cause = new Error('The vault is sealed.');
    await expect(connect({ url: server.url, password: () => Promise.reject(cause) })).rejects.toMatchObject({
      name: 'ConnectionError',
      code: 'PASSWORD_FUNCTION_FAILED',
      cause,
    });
  });

  it('must give a string', async () => {
    const password = (() => undefined) as unknown as () => string;
    await expect(connect({ url: server.url, password })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
  });

  it('has no more time than connectTimeout', async () => {
    const password = (): Promise<string> => new Promise(() => undefined);
    await expect(connect({ url: server.url, password, connectTimeout: 200 })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
  });
});

describe('a password', () => {
  const shown = (value: unknown): string =>
    inspect(value, { depth: null, showHidden: true }) + JSON.stringify(value);

  it('is not in a printed connection or pool', async () => {
    const { user } = await createAccount('open-sesame');
    const url = `mysql://${user}:open-sesame@${tcp.host}:${tcp.port}`;
    await using conn = await connect(url);
    await using pool = createPool(url);
    await using lent = await pool.lockConnection();
    expect([conn, pool, lent].map(shown).join()).not.toContain('sesame');
  });

  it('is not in the error of a failed login', async () => {
    const hangsUp = await listenOnLoopback((socket) => socket.destroy());
    for (const config of [tcp, { ...tcp, ssl: true }, hangsUp]) {
      const error: unknown = await connect({ ...config, user: 'root', password: 'open-sesame' }).catch(
        (e: unknown) => e,
      );
      expect(error).toBeInstanceOf(Error);
      expect(shown(error)).not.toContain('sesame');
    }
  });
});

describe('openSocket', () => {
  it('is given the endpoint, and may resolve to any duplex stream', async () => {
    const openSocket = vi.fn(() => {
      const socket = createConnection(tcp);
      return Promise.resolve(Duplex.from({ readable: socket, writable: socket }));
    });
    for (const ssl of [false, 'required'] as const) {
      expect(await whoAmI({ host: 'localhost', port: tcp.port, user: 'root', ssl, openSocket })).toBe('root');
    }
    expect(openSocket).toHaveBeenLastCalledWith({ host: 'localhost', port: tcp.port, socketPath: undefined });
  });

  it('has its stream closed when the login fails', async () => {
    const socket = createConnection(tcp);
    await expect(
      connect({ user: 'root', password: 'wrong', openSocket: () => socket }),
    ).rejects.toMatchObject({
      errno: 1045,
    });
    await expect.poll(() => socket.destroyed).toBe(true);
  });
});
