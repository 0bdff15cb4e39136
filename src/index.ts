import type * as Promised from './library.d.ts';

export { readParams } from './config/params/read.ts';
export { openLab } from './library/lab.ts';
export { loadConfiguration, makePlan } from './library/load.ts';
export { configurationJsonSchema as configurationSchema } from './plan/schema/json-schema.ts';
export { formatError } from './system/error-text.ts';
export { ConfigError, EphmanError, UsageError } from './system/errors.ts';

/** Does not compile unless the exports above keep what library.d.ts promises. */
export type KeepsPromises<T extends typeof Promised = typeof import('./index.ts')> = T;
