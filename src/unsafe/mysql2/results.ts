// The shapes of results. As in mysql2, `constructor` keeps the compiler from taking one for another.

/** A row, by column name or position. Extend it to name the columns. */
export interface RowDataPacket {
  /** Only a mark for the compiler. */
  constructor: Record<'name', 'RowDataPacket'>;
  [column: string]: any;
  [column: number]: any;
}

/** What the server reports as changed in the session. */
export interface StateChanges {
  /** The new values of the tracked variables. */
  systemVariables: Record<string, string>;
  /** The new default database. */
  schema: string | null;
  /** Always empty. */
  gtids: string[];
  /** Always `null`. */
  trackStateChange: string | null;
}

/** What a statement without rows did. */
export interface ResultSetHeader {
  /** Only a mark for the compiler. */
  constructor: Record<'name', 'ResultSetHeader'>;
  /** Always 0. */
  fieldCount: number;
  /** The rows inserted, deleted, or matched by an UPDATE. */
  affectedRows: number;
  /** The rows that an UPDATE changed. */
  changedRows: number;
  /** The AUTO_INCREMENT value of the first row inserted. Past 2^53 it is a string. */
  insertId: number;
  /** The server's summary. */
  info: string;
  /** The server's status bits. */
  serverStatus: number;
  /** The number of warnings. */
  warningStatus: number;
  /** Present if the statement changed the session. */
  stateChanges?: StateChanges;
}

/** The older type for a {@link ResultSetHeader}. */
export interface OkPacket extends Pick<
  ResultSetHeader,
  'fieldCount' | 'affectedRows' | 'changedRows' | 'insertId' | 'serverStatus'
> {
  /** Only a mark for the compiler. */
  constructor: Record<'name', 'OkPacket'>;
  /** Never set: read `warningStatus`. */
  warningCount: number;
  /** Never set: read `info`. */
  message: string;
  /** Never set. */
  protocol41: boolean;
}

/** The result of a CALL whose procedure gives `T`. */
export type ProcedureCallPacket<T = unknown> = [T] extends [RowDataPacket[]]
  ? [T, ResultSetHeader]
  : [T] extends [ResultSetHeader | OkPacket]
    ? ResultSetHeader
    : ResultSetHeader | [RowDataPacket[], ResultSetHeader];

/** Whatever a statement may give. */
export type QueryResult =
  | RowDataPacket[]
  | RowDataPacket[][]
  | ResultSetHeader
  | ResultSetHeader[]
  | OkPacket
  | OkPacket[]
  | ProcedureCallPacket;

/** One column of a result. */
export interface FieldPacket {
  /** Only a mark for the compiler. */
  constructor: Record<'name', 'FieldPacket'>;
  /** Always `'def'`. */
  catalog: string;
  /** The database of its table. */
  schema?: string;
  /** The same as `schema`. */
  db?: string;
  /** Its table's alias. */
  table: string;
  /** Its table's own name. */
  orgTable: string;
  /** Its name in the result. */
  name: string;
  /** Its own name. */
  orgName: string;
  /** The id of its collation; 63 for bytes, numbers and dates. */
  characterSet?: number;
  /** The encoding of that collation. */
  encoding?: string;
  /** The most bytes that a value takes as text. */
  columnLength?: number;
  /** One of `Types`. */
  columnType?: number;
  /** The same as `columnType`. */
  type?: number;
  /** The protocol's flags, as a number. */
  flags: number | string[];
  /** Digits after the point. */
  decimals: number;
  /** MariaDB's name for a type such as `uuid` or `point`. */
  extendedTypeName?: string;
  /** `'json'` for MariaDB's JSON. */
  extendedFormat?: string;
  /** Never set. */
  charsetNr?: number;
  /** Never set. */
  length?: number;
  /** Never set. */
  typeName?: string;
  /** Never set. */
  default?: any;
  /** Never set. */
  protocol41?: boolean;
  /** Never set. */
  zerofill?: boolean;
}
