import type { ApiTypes } from '../impl/session/flavor.js';
import type { Argument } from '../impl/values/argument.js';
import type { MySQLVal } from '../impl/values/mysql-val.js';
import type { Connection } from './connection.js';
import type { Prepared } from './prepared.js';
import type { ResultRange } from './result.js';
import type { Row } from './row.js';

/** The types that the safe API fills in. */
export interface SafeApi extends ApiTypes {
  /** Only what travels without loss. */
  argument: Argument;
  /** A union that narrows on `kind`. */
  value: MySQLVal;
  /** Always a bigint. */
  id: bigint;
  /** The safe `Row`. */
  row: Row;
  /** The safe `ResultRange`. */
  range: ResultRange;
  /** The safe `Prepared`. */
  prepared: Prepared;
  /** The safe `Connection`. */
  connection: Connection;
}
