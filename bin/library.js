import { loadBundle } from './load.js';

export const {
  ConfigError,
  configurationSchema,
  EphmanError,
  formatError,
  loadConfiguration,
  makePlan,
  openLab,
  readParams,
  UsageError,
} = await loadBundle('library');
