import type { Findings } from '../../findings.ts';
import { merge } from '../../merge.ts';
import { type MapNode, toTree } from '../../tree.ts';
import { Fields } from '../fields.ts';
import { listIfAny, mapIfAny, renamed } from '../native.ts';
import type { NativeKeys } from '../types.ts';

type Plugin = Fields<'name' | 'required' | 'options'>;

const PROXY = { http: 'http', https: 'https', no_proxy: 'no_proxy' };

/** The root keys `plugins` and `proxy`. ephman sets the proxy itself, on any engine, so that needs no plugin. */
export function translatePlugins(entries: readonly Plugin[], findings: Findings): NativeKeys {
  const plugins = mergeByName(entries, findings);
  const proxyconf = plugins.get('vagrant-proxyconf')?.map('options', ['enabled', 'http', 'https', 'no_proxy']);
  plugins.delete('vagrant-proxyconf');
  const items = [...plugins.values()].map((plugin) =>
    toTree(renamed(plugin, { name: 'name', required: 'required', options: 'options' }), plugin.source),
  );
  const hasProxy = proxyconf !== undefined && proxyconf.flag('enabled') !== false;
  return {
    plugins: items[0] && listIfAny(items, items[0].source),
    proxy: hasProxy ? mapIfAny(renamed(proxyconf, PROXY), proxyconf.source) : undefined,
  };
}

function mergeByName(entries: readonly Plugin[], findings: Findings): Map<string, Plugin> {
  const merged = new Map<string, MapNode>();
  for (const entry of entries) {
    const name = entry.text('name') ?? entry.fail('name', 'is missing', 'Name the plugin, such as vagrant-vbguest.');
    const earlier = merged.get(name ?? '');
    if (name !== undefined) merged.set(name, earlier ? merge(earlier, entry.node, 'concat') : entry.node);
  }
  return new Map(Array.from(merged, ([name, node]) => [name, new Fields(node, 'plugins', 'any', findings)]));
}
