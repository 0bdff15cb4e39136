import * as z from 'zod';
import { LIST_ITEM } from '../../config/list-items.ts';
import { LAB_WIDE_KEYS } from '../../config/machine-layers.ts';
import { isJsonMap, type Json, type JsonMap } from '../../config/tree.ts';
import { extrasSchema, labSchemaWith, layeringSchema, machineSchema, sharedKeysSchema } from './lab.ts';

/** Schemas that are needed more than once, by their text. */
type Definitions = Map<string, { readonly name: string; readonly schema: JsonMap }>;

const reference = (name: string): JsonMap => ({ $ref: `#/definitions/${name}` });

const MACHINE = reference('machine');
const UNDECIDED = reference('undecided');
const SCALAR = { type: ['string', 'number', 'boolean', 'null'] };
const SPELLINGS: Readonly<Record<string, JsonMap>> = {
  boolean: { type: 'string', pattern: '^([Yy]es|YES|[Nn]o|NO|[Oo]n|ON|[Oo]ff|OFF|[Tt]rue|TRUE|[Ff]alse|FALSE)$' },
  integer: { type: 'string', pattern: '^[0-9]+$' },
};

/**
 * The JSON Schema of a configuration file, for editors. It is the validator's, widened to what one layer may hold:
 * an expression or a null for any value, `_listitem_` maps, and entries that another layer completes.
 */
export function configurationJsonSchema(engines?: readonly string[]): JsonMap {
  const definitions: Definitions = new Map();
  const propertiesOf = (schema: z.ZodType): JsonMap => {
    const { properties } = z.toJSONSchema(schema, { io: 'input', target: 'draft-7', unrepresentable: 'any' });
    return widenEach(properties as JsonMap, definitions);
  };
  const mapOf = (value: JsonMap, description: string): JsonMap => ({
    description,
    type: ['object', 'null'],
    additionalProperties: value,
  });
  const shared = Object.entries(sharedKeysSchema.shape).map(([key, { description }]) => [key, { description }]);
  const machine = { ...propertiesOf(machineSchema), ...Object.fromEntries(shared) };
  const scope = {
    defaults: { description: 'Keys that each machine inherits', allOf: [MACHINE] },
    machines: mapOf(MACHINE, 'Machines, and groups of them, by name'),
  };
  const cluster = { type: ['object', 'null'], properties: scope, additionalProperties: false };
  const properties = {
    ...propertiesOf(layeringSchema),
    ...propertiesOf(labSchemaWith(engines)),
    ...scope,
    clusters: mapOf(cluster, 'Sets of machines with defaults of their own'),
    ...Object.fromEntries(LAB_WIDE_KEYS.map((key) => [key, reference(`machine/properties/${key}`)])),
    ...propertiesOf(extrasSchema),
  };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'ephman configuration',
    type: 'object',
    properties,
    definitions: {
      machine: { type: ['object', 'null'], properties: machine },
      undecided: { type: ['string', 'null'], pattern: '\\{[{%]' },
      ...Object.fromEntries(Array.from(definitions.values(), ({ name, schema }) => [name, schema])),
    },
  };
}

function widenEach(properties: JsonMap, definitions: Definitions): JsonMap {
  const widened = Object.entries(properties as Readonly<Record<string, JsonMap>>).map(([key, schema]) => {
    const form = widen(schema, definitions);
    // Draft 7 ignores whatever stands beside a `$ref`.
    return [key, schema.description ? { description: schema.description, allOf: [form] } : form];
  });
  return Object.fromEntries(widened);
}

function widen(schema: JsonMap, definitions: Definitions): JsonMap {
  const { description: _, required: __, propertyNames: ___, oneOf, anyOf = oneOf, ...rest } = schema;
  if (!anyOf && !rest.type) return {};
  const forms = Array.isArray(anyOf) ? anyOf.map((form) => widen(form, definitions)) : formsOf(rest, definitions);
  const widened = { anyOf: [...forms, UNDECIDED] };
  const identity = JSON.stringify(widened);
  const { name } = definitions.get(identity) ?? { name: `${rest.type ?? 'choice'}${definitions.size}` };
  definitions.set(identity, { name, schema: widened });
  return reference(name);
}

function formsOf(schema: JsonMap, definitions: Definitions): Json[] {
  const { type, items, properties, additionalProperties: others } = schema;
  if (type === 'array') {
    const item = widen(isJsonMap(items) ? items : {}, definitions);
    const named = { type: 'object', patternProperties: { [`^${LIST_ITEM}`]: item }, additionalProperties: false };
    const alone = { allOf: [item], propertyNames: { not: { pattern: `^${LIST_ITEM}` } } };
    return [{ type, items: item }, named, alone];
  }
  if (type === 'object') {
    const { shortForms, ...full } = schema;
    const map = {
      ...full,
      ...(isJsonMap(properties) && { properties: widenEach(properties, definitions) }),
      ...(isJsonMap(others) && { additionalProperties: widen(others, definitions) }),
    };
    // Most maps with fixed keys have a short form, such as a step that is only its script. Others declare theirs.
    return shortForms ? [map, { type: shortForms }] : [map, ...(properties ? [SCALAR] : [])];
  }
  const isText = type === 'string' && !schema.enum && schema.const === undefined;
  // Editors compile patterns without the flag that `\p` needs.
  if (isText) return [JSON.stringify(schema).includes('\\p{') ? SCALAR : { ...schema, ...SCALAR }];
  const spelling = SPELLINGS[String(type)];
  return spelling ? [schema, spelling] : [schema];
}
