/** Short ways to write schemas. */
import { type TSchema, Type } from '@sinclair/typebox';

export type Properties = Record<string, TSchema>;

export function ref(name: string): TSchema {
  return Type.Unsafe({ $ref: `#/components/schemas/${name}` });
}

export function optional(properties: Properties): Properties {
  return Object.fromEntries(Object.entries(properties).map(([key, schema]) => [key, Type.Optional(schema)]));
}

/** `names` are separated by white space. */
export function numbers(names: string): Properties {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, Type.Number()]));
}
