import * as z from 'zod';
import { LIST_ITEM } from '../../config/list-items.ts';
import { LAB_WIDE_KEYS } from '../../config/machine-layers.ts';
import { isJsonMap, type Json, type JsonMap } from '../../config/tree.ts';
import { extrasSchema, labSchema, layeringSchema } from './lab.ts';
import { machineSchema } from './machine.ts';

const EXPRESSION = { $ref: '#/definitions/expression' };
const MACHINE = { $ref: '#/definitions/machine' };
const NULL = { type: 'null' };
const TEXT = { type: ['string', 'number', 'boolean'] };
const SPELLINGS: Readonly<Record<string, JsonMap>> = {
  boolean: { type: 'string', pattern: '^([Yy]es|YES|[Nn]o|NO|[Oo]n|ON|[Oo]ff|OFF|[Tt]rue|TRUE|[Ff]alse|FALSE)$' },
  integer: { type: 'string', pattern: '^[0-9]+$' },
};

/**
 * The JSON Schema of a configuration file, for editors. It is the validator's, widened to what one layer may hold:
 * an expression or a null for any value, `_listitem_` maps, and entries that another layer completes.
 */
export function configurationJsonSchema(): JsonMap {
  const items = new Map<string, Json>();
  const propertiesOf = (schema: z.ZodType): JsonMap => {
    const { properties } = z.toJSONSchema(schema, { io: 'input', target: 'draft-7', unrepresentable: 'any' });
    return widenEach(properties as JsonMap, items);
  };
  const machine = propertiesOf(machineSchema);
  const mapOf = (value: JsonMap, description: string): JsonMap => ({
    description,
    type: ['object', 'null'],
    additionalProperties: value,
  });
  const scope = {
    defaults: { description: 'Keys that each machine inherits', allOf: [MACHINE] },
    machines: mapOf(MACHINE, 'Machines, and groups of them, by name'),
  };
  const cluster = { type: ['object', 'null'], properties: scope, additionalProperties: false };
  const properties = {
    ...propertiesOf(layeringSchema),
    ...propertiesOf(labSchema),
    ...scope,
    clusters: mapOf(cluster, 'Sets of machines with defaults of their own'),
    ...Object.fromEntries(LAB_WIDE_KEYS.map((key) => [key, { $ref: `${MACHINE.$ref}/properties/${key}` }])),
    ...propertiesOf(extrasSchema),
  };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'ephman configuration',
    type: 'object',
    properties,
    definitions: {
      expression: { type: 'string', pattern: '\\{[{%]' },
      machine: { type: ['object', 'null'], properties: machine },
      ...Object.fromEntries(Array.from(items.values(), (item, index) => [`item${index}`, item])),
    },
  };
}

/** `items` gathers the schemas of list items, each of which is needed three times. */
function widen(schema: JsonMap, items: Map<string, Json>): JsonMap {
  const { description, required: _, propertyNames: __, oneOf, anyOf = oneOf, ...rest } = schema;
  const described = (...forms: readonly Json[]): JsonMap => ({ ...(description && { description }), anyOf: forms });
  if (Array.isArray(anyOf)) return described(...anyOf.map((form) => widen(form, items)));
  if (rest.type === 'array') {
    const item = widen(isJsonMap(rest.items) ? rest.items : {}, items);
    const identity = JSON.stringify(item);
    items.set(identity, item);
    const reference = { $ref: `#/definitions/item${[...items.keys()].indexOf(identity)}` };
    const named = { type: 'object', patternProperties: { [`^${LIST_ITEM}`]: reference }, additionalProperties: false };
    return described({ type: 'array', items: reference }, named, reference);
  }
  if (rest.type === 'object') {
    const { properties, additionalProperties: others } = rest;
    const map = {
      ...rest,
      ...(isJsonMap(properties) && { properties: widenEach(properties, items) }),
      ...(isJsonMap(others) && { additionalProperties: widen(others, items) }),
    };
    // Many maps have a short form, such as a step that is only its script.
    return described(map, isJsonMap(properties) ? TEXT : EXPRESSION, NULL);
  }
  if (rest.type === undefined) return description ? { description } : {};
  const isText = rest.type === 'string' && !rest.enum && rest.const === undefined;
  // Editors compile patterns without the flag that `\p` needs.
  const own = JSON.stringify(rest).includes('\\p{') ? { type: rest.type } : rest;
  const spelling = SPELLINGS[String(rest.type)];
  return described(isText ? { ...own, ...TEXT } : own, ...(spelling ? [spelling] : []), EXPRESSION, NULL);
}

function widenEach(properties: JsonMap, items: Map<string, Json>): JsonMap {
  return Object.fromEntries(Object.entries(properties).map(([key, schema]) => [key, widen(schema as JsonMap, items)]));
}
