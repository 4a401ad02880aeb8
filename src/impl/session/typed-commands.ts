import { shapeType, tupleType, typedDecoder } from '../rows/typed.js';
import type { Query } from './query.js';
import type { Request } from './request.js';
import { AllRowsQuery, type DecoderFor, FirstRowQuery } from './whole-queries.js';

// The shape is taken apart when the query is made, so that a bad one rejects before anything is sent.

export function shapeDecoder<TRow>(shape: unknown): DecoderFor<TRow> {
  const rowType = shapeType(shape);
  return ((layout) => typedDecoder(layout, rowType)) as DecoderFor<TRow>;
}

export function shapedRows<TRow>(shape: unknown): (request: Request, command: string) => Query<TRow[]> {
  return (request, command) => new AllRowsQuery(request, command, shapeDecoder<TRow>(shape));
}

export function typedTuple<TRow>(
  types: unknown,
): (request: Request, command: string) => Query<TRow | undefined> {
  return (request, command) => {
    const rowType = tupleType(types);
    return new FirstRowQuery(request, command, ((layout) =>
      typedDecoder(layout, rowType)) as DecoderFor<TRow>);
  };
}
