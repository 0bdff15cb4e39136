import { statSync } from 'node:fs';
import { type MapNode, type TreeNode, textOf, toTree } from '../../tree.ts';
import { Fields } from '../fields.ts';
import type { OmvContext } from './context.ts';
import { ASSET_DIRECTORIES } from './extern.ts';
import type { Vm } from './vms.ts';

const LONGEST_PATH = 255;

export function shellSteps({ fields }: Vm, context: OmvContext): MapNode[] {
  return fields.list(':shell').flatMap((entry) => (entry.kind === 'scalar' ? fromText : fromMap)(entry, context) ?? []);
}

function fromMap(node: TreeNode, { lab, assets }: OmvContext): MapNode | undefined {
  const entry = new Fields(node, ':shell', ['script', 'path', 'once'], lab.findings);
  const [inline, path] = [entry.filled('script'), entry.text('path')];
  if (inline && path)
    return entry.warn('path', 'stands beside `script`, so this step is left out', 'Keep one of them.');
  if (!inline && !path) return entry.warn('script', 'is not set, nor is `path`, so this step is left out');
  const placed = path && toTree(lab.place(assets.path(ASSET_DIRECTORIES.shell, path), 'asset'), entry.sourceOf('path'));
  return toTree({ inline, path: placed, run: entry.flag('once') ? 'first' : undefined }, entry.source);
}

// Text is a script's path if it names an executable file, and code otherwise.
function fromText(node: TreeNode, { lab, assets }: OmvContext): MapNode | undefined {
  const text = textOf(node);
  if (!text) return undefined;
  const path = assets.path(ASSET_DIRECTORIES.shell, text);
  const couldBePath = Buffer.byteLength(text) <= LONGEST_PATH && !text.includes('\n') && lab.has(path);
  const stats = couldBePath ? statSync(lab.locate(path)) : undefined;
  const isScript = stats
    ? stats.isFile() && (stats.mode & 0o111) !== 0
    : /^\S+\/\S+$/.test(text) && assets.isAwaited(path);
  if (isScript) return toTree({ path: lab.place(path, 'asset') }, node.source);
  if (stats?.isFile()) {
    lab.findings.warn({
      source: node.source,
      key: ':shell',
      message: `${path} is not executable, so this is run as a command`,
      hint: `Run chmod +x on it.`,
    });
  }
  return toTree({ inline: node }, node.source);
}
