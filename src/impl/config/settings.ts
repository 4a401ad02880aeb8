import type { Duplex } from 'node:stream';
import type { ConnectionOptions as TlsOptions } from 'node:tls';
import type { Zone } from '../values/zone.js';

/** One server to try. `socketPath` wins over `host` and `port`. */
export interface Endpoint {
  readonly host: string;
  readonly port: number;
  readonly socketPath: string | undefined;
}

/** How much a connection insists on TLS, from not at all to a certificate issued for the host. */
export type SslMode = 'disabled' | 'preferred' | 'required' | 'verify-ca' | 'verify-identity';

/** A config after parsing and checking, with every default filled in. Times are milliseconds; 0 is no limit. */
export interface Settings {
  /** Never empty. */
  readonly endpoints: readonly Endpoint[];
  readonly role: 'primary' | 'replica' | 'any';
  readonly user: string;
  /** Always a function, so that printing the settings cannot show the password. */
  readonly password: () => string | Promise<string>;
  readonly database: string | undefined;
  /** `undefined` leaves the choice to the endpoint: see `sslModeFor`. */
  readonly sslMode: SslMode | undefined;
  /** A function, because the options may hold a private key or its passphrase. */
  readonly tlsOptions: () => TlsOptions;
  readonly serverPublicKey: string | undefined;
  readonly allowPublicKeyRetrieval: boolean;
  readonly allowCleartextPassword: boolean;
  readonly zone: Zone;
  readonly compress: boolean;
  readonly multipleStatements: boolean;
  /** `SvrCapFlags` bits that replace the driver's optional ones; `undefined` for the default set. */
  readonly capabilities: number | undefined;
  readonly openSocket: ((endpoint: Endpoint) => Duplex | Promise<Duplex>) | undefined;
  readonly connectTimeout: number;
  /** Idle time before the first TCP keep-alive probe; 0 turns the probes off. */
  readonly keepAliveDelay: number;
  readonly statementCacheSize: number;
  readonly maxPacketSize: number;
  readonly maxInflatedSize: number;
  readonly maxColumns: number;
  readonly maxLoginRounds: number;
}

/** What a pool adds to the settings of its connections. */
export interface PoolSettings {
  readonly maxConcurrency: number;
  readonly acquireTimeout: number;
  readonly idleTimeout: number;
  readonly maxLifetime: number;
  readonly resetOnRelease: boolean;
}
