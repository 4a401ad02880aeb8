const CODES = {
  DECIMAL: 0,
  TINY: 1,
  SHORT: 2,
  LONG: 3,
  FLOAT: 4,
  DOUBLE: 5,
  NULL: 6,
  TIMESTAMP: 7,
  LONGLONG: 8,
  INT24: 9,
  DATE: 10,
  TIME: 11,
  DATETIME: 12,
  YEAR: 13,
  NEWDATE: 14,
  VARCHAR: 15,
  BIT: 16,
  VECTOR: 242,
  JSON: 245,
  NEWDECIMAL: 246,
  ENUM: 247,
  SET: 248,
  TINY_BLOB: 249,
  MEDIUM_BLOB: 250,
  LONG_BLOB: 251,
  BLOB: 252,
  VAR_STRING: 253,
  STRING: 254,
  GEOMETRY: 255,
} satisfies Record<TypeName, number>;

/** The protocol's name for a column type. */
export type TypeName =
  | 'TINY'
  | 'SHORT'
  | 'INT24'
  | 'LONG'
  | 'LONGLONG'
  | 'YEAR'
  | 'BIT'
  | 'FLOAT'
  | 'DOUBLE'
  | 'DECIMAL'
  | 'NEWDECIMAL'
  | 'DATE'
  | 'NEWDATE'
  | 'TIME'
  | 'DATETIME'
  | 'TIMESTAMP'
  | 'STRING'
  | 'VAR_STRING'
  | 'VARCHAR'
  | 'ENUM'
  | 'SET'
  | 'JSON'
  | 'TINY_BLOB'
  | 'BLOB'
  | 'MEDIUM_BLOB'
  | 'LONG_BLOB'
  | 'GEOMETRY'
  | 'VECTOR'
  | 'NULL';

/** The code of each column type by its name, and its name by its code. */
export const Types: Record<TypeName, number> & Record<number, string> = {
  ...Object.fromEntries(Object.entries(CODES).map(([name, code]) => [code, name])),
  ...CODES,
};
