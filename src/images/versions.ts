import { UsageError } from '../system/errors.ts';

type Segment = bigint | string;

const CLAUSE = /^(=|!=|>=|<=|>|<|~>)?\s*(\d+(?:[.-][0-9A-Za-z]+)*)$/;

/** RubyGems' order, which boxes use: `1.10` is above `1.9`, `1.0` equals `1`, and `1.0.rc1` is below both. */
export function compareVersions(a: string, b: string): number {
  return compareSegments(segmentsOf(a), segmentsOf(b));
}

/** A test for versions from comma-separated clauses such as `>= 1.2, < 2` or `~> 1.2`. Without any, all pass. */
export function parseConstraint(text: string | undefined): (version?: string) => boolean {
  const clauses = (text?.trim() ? text.split(',') : []).map((clause) => {
    const [, operator = '=', bound] = CLAUSE.exec(clause.trim()) ?? [];
    if (bound) return { operator, bound: segmentsOf(bound) };
    throw new UsageError(`"${text}" is not a version constraint`, {
      hint: 'Write a version, or clauses such as ">= 1.2, < 2" or "~> 1.2".',
    });
  });
  // Vagrant gives the version 0 to a box that has none.
  return (version = '0') => clauses.every(({ operator, bound }) => holds(segmentsOf(version), operator, bound));
}

function holds(version: readonly Segment[], operator: string, bound: readonly Segment[]): boolean {
  const order = compareSegments(version, bound);
  if (operator === '!=') return order !== 0;
  if (operator === '~>') return order >= 0 && compareSegments(releaseOf(version), nextRelease(bound)) < 0;
  return operator.includes(order < 0 ? '<' : order > 0 ? '>' : '=');
}

function nextRelease(bound: readonly Segment[]): Segment[] {
  const release = releaseOf(bound);
  const kept = release.length > 1 ? release.slice(0, -1) : release;
  return kept.map((segment, index) => (index === kept.length - 1 ? BigInt(segment) + 1n : segment));
}

function segmentsOf(version: string): Segment[] {
  const parts = version.replaceAll('-', '.pre.').match(/\d+|[a-z]+/gi) ?? [];
  return parts.map((part) => (/\d/.test(part) ? BigInt(part) : part));
}

function releaseOf(segments: readonly Segment[]): readonly Segment[] {
  const end = segments.findIndex((segment) => typeof segment === 'string');
  return end < 0 ? segments : segments.slice(0, end);
}

function compareSegments(a: readonly Segment[], b: readonly Segment[]): number {
  const [left, right] = [canonical(a), canonical(b)];
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const [x, y] = [left[index] ?? 0n, right[index] ?? 0n];
    if (x === y) continue;
    if (typeof x !== typeof y) return typeof x === 'string' ? -1 : 1;
    return x < y ? -1 : 1;
  }
  return 0;
}

// Zeros that end the release count for nothing, also before a pre-release's letters.
function canonical(segments: readonly Segment[]): Segment[] {
  const release = releaseOf(segments);
  const significant = release.findLastIndex((segment) => segment !== 0n) + 1;
  return [...release.slice(0, significant), ...segments.slice(release.length)];
}
