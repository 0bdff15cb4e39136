import { isDeepStrictEqual } from 'node:util';
import { ADDRESS_FILTERS } from './address-filters.ts';
import { COLLECTION_FILTERS } from './collection-filters.ts';
import { asText, type Filters } from './filter-arguments.ts';
import { pythonPattern, TEXT_FILTERS } from './text-filters.ts';

/** The filters that Ansible's users reach for and MiniJinja lacks. They take and give plain data only. */
export const FILTERS: Filters = {
  ...TEXT_FILTERS,
  ...COLLECTION_FILTERS,
  ...ADDRESS_FILTERS,
  bool: (value) => /^(true|yes|on|1)$/i.test(String(value)),
  mandatory: (value) => value ?? null,
  ternary: (value, yes, no) => {
    const isTrue = typeof value === 'object' && value !== null ? Object.keys(value).length > 0 : Boolean(value);
    return (isTrue ? yes : no) ?? null;
  },
};

export const TESTS: Filters = {
  match: (value, pattern) => pythonPattern(pattern, 'y').test(asText(value)),
  search: (value, pattern) => pythonPattern(pattern).test(asText(value)),
  regex: (value, pattern) => pythonPattern(pattern).test(asText(value)),
  contains: (value, part) =>
    Array.isArray(value) ? value.some((item) => isDeepStrictEqual(item, part)) : asText(value).includes(asText(part)),
};
