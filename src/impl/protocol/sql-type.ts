/** The type codes of the wire protocol. TEXT columns travel as `BLOB`, and ENUM and SET as `STRING`. */
export const SQLType = {
  /** DECIMAL, as servers before 5.0 sent it. */
  DECIMAL: 0,
  /** TINYINT. */
  TINY: 1,
  /** SMALLINT. */
  SHORT: 2,
  /** INT. */
  INT: 3,
  /** FLOAT. */
  FLOAT: 4,
  /** DOUBLE. */
  DOUBLE: 5,
  /** The type of a bare NULL. */
  NULL: 6,
  /** TIMESTAMP. */
  TIMESTAMP: 7,
  /** BIGINT. */
  LONGLONG: 8,
  /** MEDIUMINT. */
  INT24: 9,
  /** DATE. */
  DATE: 10,
  /** TIME. */
  TIME: 11,
  /** DATETIME. */
  DATETIME: 12,
  /** YEAR. */
  YEAR: 13,
  /** DATE, in a few server-made results. */
  NEWDATE: 14,
  /** VARCHAR, in a few server-made results. */
  VARCHAR: 15,
  /** BIT. */
  BIT: 16,
  /** MySQL's VECTOR. */
  VECTOR: 242,
  /** MySQL's JSON. */
  JSON: 245,
  /** DECIMAL. */
  NEWDECIMAL: 246,
  /** ENUM, in a few server-made results. */
  ENUM: 247,
  /** SET, in a few server-made results. */
  SET: 248,
  /** TINYBLOB and TINYTEXT expressions. */
  TINYBLOB: 249,
  /** MEDIUMBLOB and MEDIUMTEXT expressions. */
  MEDIUMBLOB: 250,
  /** LONGBLOB and LONGTEXT expressions. */
  LONGBLOB: 251,
  /** BLOB and TEXT columns of every size. */
  BLOB: 252,
  /** VARCHAR and VARBINARY. */
  VARSTRING: 253,
  /** CHAR, BINARY, ENUM and SET. */
  STRING: 254,
  /** The spatial types. */
  GEOMETRY: 255,
} as const;

/** One of the protocol's type codes. */
export type SQLType = (typeof SQLType)[keyof typeof SQLType];

/** The bits of a field's `flags`. */
export const FieldFlags = {
  /** The column is never NULL. */
  NOT_NULL: 0x1,
  /** Part of the primary key. */
  PRI_KEY: 0x2,
  /** Has a unique key of its own. */
  UNIQUE_KEY: 0x4,
  /** Starts a key that is not unique. */
  MULTIPLE_KEY: 0x8,
  /** A BLOB or TEXT column. */
  BLOB: 0x10,
  /** An unsigned number. */
  UNSIGNED: 0x20,
  /** Printed with leading zeros. */
  ZEROFILL: 0x40,
  /** Compared byte by byte. */
  BINARY: 0x80,
  /** An ENUM. */
  ENUM: 0x100,
  /** Filled by AUTO_INCREMENT. */
  AUTO_INCREMENT: 0x200,
  /** A TIMESTAMP. */
  TIMESTAMP: 0x400,
  /** A SET. */
  SET: 0x800,
  /** Has no default. */
  NO_DEFAULT_VALUE: 0x1000,
  /** Has ON UPDATE CURRENT_TIMESTAMP. */
  ON_UPDATE_NOW: 0x2000,
} as const;
