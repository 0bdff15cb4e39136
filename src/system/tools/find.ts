import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { findProgram } from '../programs.ts';
import { type Purpose, type Tool, tools } from './table.ts';

/** What a lab on the default engine needs. */
export const USUAL_PURPOSES: readonly Purpose[] = ['ssh', 'qemu', 'ansible'];

export function missingTools(purposes: readonly Purpose[] = USUAL_PURPOSES): Tool[] {
  return tools().filter((tool) => servesAny(tool, purposes) && !findTool(tool));
}

export function findTool({ name }: Tool): string | undefined {
  if (!isAbsolute(name)) return findProgram(name);
  return existsSync(name) ? name : undefined;
}

export function servesAny(tool: Tool, purposes: readonly Purpose[]): boolean {
  return tool.purposes.some((purpose) => purposes.includes(purpose));
}
