import { loadBundle } from './load.js';

export const {
  ConfigError,
  configurationSchema,
  EphmanError,
  formatError,
  loadConfiguration,
  makePlan,
  readParams,
  UsageError,
} = await loadBundle('library');
