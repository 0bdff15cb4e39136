import type { ProjectDraft } from '../project/init.ts';

const MOST_SHOWN = 10;

/** A new project's directory, and under it its files and machines. */
export function describeDraft({ dir, files, installed, plan }: ProjectDraft): string {
  return [
    dir,
    `  your files:  ${shortList(files.map(({ path }) => path))}`,
    `  ephman's:    ${shortList(installed)}`,
    `  machines:    ${shortList(plan.machines.map(({ name }) => name))}`,
    `  image:       ${shortList([...new Set(plan.machines.map(({ box, boxUrl }) => box ?? boxUrl ?? ''))])}`,
  ].join('\n');
}

function shortList(items: readonly string[]): string {
  if (items.length <= MOST_SHOWN + 1) return items.join(', ') || 'none';
  return `${items.slice(0, MOST_SHOWN).join(', ')} and ${items.length - MOST_SHOWN} more`;
}
