import { describe, expect, it } from 'vitest';
import {
  agreeCapabilities,
  agreeMariaCapabilities,
  checkCapabilities,
  SvrCapFlags,
} from '../../../src/impl/protocol/capabilities.js';
import {
  encodeHandshakeResponse,
  encodeTlsRequest,
  parseAuthSwitch,
  parseGreeting,
} from '../../../src/impl/protocol/handshake.js';
import { errorName, parseServerError } from '../../../src/impl/protocol/server-error.js';

const hex = (text: string): Buffer => Buffer.from(text, 'hex');
const latin1 = (text: string): Buffer => Buffer.from(text, 'latin1');
const withCode = (code: string): Error => expect.objectContaining({ code }) as Error;

// Both as the servers sent them.
const mariadb = hex(
  '0a352e352e352d31302e31312e31382d4d6172696144422d302b6465623132753100040000004041655c796d366600feff2d0200' +
    'ff81150000000000001d0000007d6255637130376474395d4a006d7973716c5f6e61746976655f70617373776f726400',
);
const mysql = hex(
  '0a392e372e342d3200090000006256694f601e6b1300ffffff0200ffdf15000000000000000000001f1b6b5f030d485a0873664b' +
    '0063616368696e675f736861325f70617373776f726400',
);

describe('the greeting', () => {
  it("gives MariaDB's real version and its own capabilities", () => {
    expect(parseGreeting(mariadb)).toEqual({
      protocol: 10,
      serverVersion: '10.11.18-MariaDB-0+deb12u1',
      mariadb: true,
      threadId: 4,
      capabilities: 0x81ff_fffe,
      mariaCapabilities: 0x1d,
      charSet: 45,
      scramble: latin1('@Ae\\ym6f}bUcq07dt9]J'),
      plugin: 'mysql_native_password',
    });
  });

  it("gives MySQL's capabilities unsigned", () => {
    expect(parseGreeting(mysql)).toEqual({
      protocol: 10,
      serverVersion: '9.7.4-2',
      mariadb: false,
      threadId: 9,
      capabilities: 0xdfff_ffff,
      mariaCapabilities: 0,
      charSet: 255,
      scramble: hex('6256694f601e6b131f1b6b5f030d485a0873664b'),
      plugin: 'caching_sha2_password',
    });
  });

  it('may lack its last NUL', () => {
    expect(parseGreeting(mysql.subarray(0, -1)).plugin).toBe('caching_sha2_password');
  });

  it('is malformed when it ends anywhere before the end of the scramble', () => {
    for (let length = 0; length < 52; length++) {
      expect(() => parseGreeting(mysql.subarray(0, length))).toThrow(withCode('MALFORMED_PACKET'));
    }
  });

  it('is told from the notice that the X Protocol port sends', () => {
    expect(() => parseGreeting(hex('0b08051a00'))).toThrow('This looks like the X Protocol port');
  });

  it('is refused without protocol 4.1', () => {
    const old = Buffer.from(mysql);
    old.writeUInt16LE(0xfdff, 22);
    expect(() => parseGreeting(old)).toThrow(withCode('UNSUPPORTED_SERVER'));
  });
});

describe('the answer to the greeting', () => {
  const credentials = {
    user: 'zoë',
    database: 'db',
    plugin: 'p',
    authData: hex('aabb'),
    attributes: { k: 'v' },
  };

  it('asks for TLS in 32 bytes', () => {
    expect(
      encodeTlsRequest({ capabilities: 0x8000_0a00, mariaCapabilities: 0x1c, maxPacketSize: 1 << 24 }),
    ).toEqual(hex(`000a0080000000012d${'00'.repeat(19)}1c000000`));
  });

  it('holds the user, the proof, the database, the method and the attributes', () => {
    const terms = { capabilities: 0x38_8208, mariaCapabilities: 0, maxPacketSize: 1 };
    expect(encodeHandshakeResponse(terms, credentials).subarray(32)).toEqual(
      latin1('zo\xc3\xab\0\x02\xaa\xbbdb\0p\0\x04\x01k\x01v'),
    );
  });

  it('leaves out what was not agreed', () => {
    const terms = { capabilities: 0x8200, mariaCapabilities: 0, maxPacketSize: 1 };
    expect(encodeHandshakeResponse(terms, credentials).subarray(32)).toEqual(
      latin1('zo\xc3\xab\0\x02\xaa\xbb'),
    );
  });

  it('counts long attributes in two bytes', () => {
    const terms = { capabilities: 0x10_8200, mariaCapabilities: 0, maxPacketSize: 1 };
    const payload = encodeHandshakeResponse(terms, { ...credentials, attributes: { k: 'v'.repeat(300) } });
    expect(payload.subarray(40, 48)).toEqual(hex('fc3101016bfc2c01'));
  });
});

describe('a switch of login method', () => {
  it('gives the name and the challenge', () => {
    expect(parseAuthSwitch(latin1('\xfeparsec\0a\0b'))).toEqual({ plugin: 'parsec', data: latin1('a\0b') });
  });

  it('means the old password when it has no name', () => {
    expect(parseAuthSwitch(hex('fe')).plugin).toBe('mysql_old_password');
  });

  it('is malformed when the name has no end', () => {
    expect(() => parseAuthSwitch(latin1('\xfepars'))).toThrow(withCode('MALFORMED_PACKET'));
  });
});

describe('capabilities', () => {
  const plain = { capabilities: undefined, compress: false, multipleStatements: false, database: undefined };

  it('are by default the needed ones, FOUND_ROWS and LOCAL_FILES', () => {
    expect(agreeCapabilities(0xffff_ffff, plain, false)).toBe(0x1be_a287);
  });

  it('grow with the options', () => {
    const wishes = { ...plain, compress: true, multipleStatements: true, database: 'db' };
    expect(agreeCapabilities(0xffff_ffff, wishes, true)).toBe(0x1bf_aaaf);
  });

  it("keep the needed ones when the caller's replace the optional ones", () => {
    expect(agreeCapabilities(0xffff_ffff, { ...plain, capabilities: SvrCapFlags.IGNORE_SPACE }, false)).toBe(
      0x1be_a305,
    );
  });

  it('never pass what the server offers', () => {
    expect(agreeCapabilities(0x8200, { ...plain, compress: true }, false)).toBe(0x8200);
    expect(agreeMariaCapabilities(0x3d)).toBe(0x1c);
    expect(agreeMariaCapabilities(0x05)).toBe(0x04);
  });

  it('come back unsigned from the check', () => {
    expect(checkCapabilities(SvrCapFlags.REMEMBER_OPTIONS | SvrCapFlags.FOUND_ROWS)).toBe(0x8000_0002);
  });

  it.each([
    'OPTIONAL_RESULTSET_METADATA',
    'ZSTD_COMPRESSION_ALGORITHM',
    'QUERY_ATTRIBUTES',
    'MULTI_FACTOR_AUTHENTICATION',
    'CAPABILITY_EXTENSION',
    'SSL',
    'SSL_VERIFY_SERVER_CERT',
  ] as const)('may not hold %s', (name) => {
    expect(() => checkCapabilities(SvrCapFlags[name] | SvrCapFlags.FOUND_ROWS)).toThrow(`holds ${name}`);
  });

  it.each(['2', 1.5, NaN, 2 ** 32, null])('may not be %s', (value) => {
    expect(() => checkCapabilities(value)).toThrow('must be SvrCapFlags');
  });
});

describe('an error packet', () => {
  it('gives the code, the number, the state and a UTF-8 message', () => {
    expect(parseServerError(latin1("\xff\x26\x04#23000Duplicate entry '\xc3\xa9'"), false)).toMatchObject({
      name: 'ServerError',
      code: 'ER_DUP_ENTRY',
      errno: 1062,
      sqlState: '23000',
      message: "Duplicate entry 'é'",
    });
  });

  it('may come with no state', () => {
    expect(parseServerError(latin1('\xff\x10\x04Too many connections'), false)).toMatchObject({
      code: 'ER_CON_COUNT_ERROR',
      sqlState: 'HY000',
      message: 'Too many connections',
    });
  });

  it.each(['ff', 'ff26', 'ff260423', 'ff26042332333030'])('is malformed as %s', (bytes) => {
    expect(() => parseServerError(hex(bytes), false)).toThrow(withCode('MALFORMED_PACKET'));
  });

  it.each([
    [1000, 'ER_HASHCHK', 'ER_HASHCHK'],
    [1213, 'ER_LOCK_DEADLOCK', 'ER_LOCK_DEADLOCK'],
    [1265, 'WARN_DATA_TRUNCATED', 'WARN_DATA_TRUNCATED'],
    [1927, 'ER_UNKNOWN_1927', 'ER_CONNECTION_KILLED'],
    [3819, 'ER_CHECK_CONSTRAINT_VIOLATED', 'ER_UNKNOWN_3819'],
    [4025, 'ER_INNODB_AUTOEXTEND_SIZE_OUT_OF_RANGE', 'ER_CONSTRAINT_FAILED'],
    [45_000, 'ER_UNKNOWN_45000', 'ER_UNKNOWN_45000'],
  ])('numbered %i is %s on MySQL and %s on MariaDB', (errno, onMySQL, onMariaDB) => {
    expect([errorName(errno, false), errorName(errno, true)]).toEqual([onMySQL, onMariaDB]);
  });
});
