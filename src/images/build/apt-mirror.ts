import { isOffline } from '../../system/directories.ts';
import { EphmanError } from '../../system/errors.ts';
import { readIfPresent } from '../../system/files.ts';
import { run } from '../../system/run.ts';
import { DEBIAN_KEYRING } from '../../system/tools/table.ts';

/** Where Debian's packages come from. With no `sources`, mmdebstrap uses its default mirror. */
export type AptMirror = {
  readonly suite: string;
  readonly sources: readonly string[];
  /** The host's apt proxy, as variables, so that it stays out of the image. */
  readonly env: Readonly<Record<string, string>>;
};

const DEFAULT_SUITE = 'bookworm';
const FIELDS = '$(ORIGIN)|$(REPO_URI)|$(RELEASE)|$(CODENAME)';

export async function hostMirror(): Promise<AptMirror> {
  const mirror = debianSources(await indexTargets(FIELDS)) ?? debianSources(await unreadTargets());
  if (!mirror && isOffline()) {
    throw new EphmanError("this host's apt knows no Debian mirror, and EPHMAN_OFFLINE forbids the public one", {
      hint: 'On Debian, run `sudo apt-get update`. Elsewhere, build with EPHMAN_OFFLINE unset.',
    });
  }
  const proxies = await run('apt-config', ['dump', '--format', '%f=%v%n', '--no-empty', 'Acquire']);
  const env = [...proxies.stdout.matchAll(/^Acquire::(https?)::Proxy=(\w+:.+)$/gim)].map(([, scheme, url]) => [
    `${scheme}_proxy`.toLowerCase(),
    url,
  ]);
  return { suite: DEFAULT_SUITE, sources: [], ...mirror, env: Object.fromEntries(env) };
}

/** Picks Debian's own first release, with its updates, out of apt's index targets: no third party, no backports. */
export function debianSources(targets: string): Pick<AptMirror, 'suite' | 'sources'> | undefined {
  const own = targets
    .split('\n')
    .map((line) => line.split('|'))
    .filter(([origin]) => origin === 'Debian');
  const suite = own.map((fields) => fields[3]).find((codename) => /^[a-z]+$/.test(codename ?? ''));
  if (!suite) return undefined;
  const sources = own
    .filter((fields) => [suite, `${suite}-updates`, `${suite}-security`].includes(fields[3] ?? ''))
    .map(([, uri, release]) => `deb [signed-by=${DEBIAN_KEYRING}] ${uri} ${release} main`);
  return { suite, sources: [...new Set(sources)] };
}

async function indexTargets(format: string, ...flags: readonly string[]): Promise<string> {
  const args = ['indextargets', ...flags, '--format', format, 'Identifier: Packages', 'Component: main'];
  return (await run('apt-get', args)).stdout;
}

// Before the first `apt-get update` no origin is known, so the path must tell. The keyring refuses a wrong guess.
async function unreadTargets(): Promise<string> {
  const codename = /^VERSION_CODENAME=(\w+)$/m.exec(readIfPresent('/etc/os-release') ?? '')?.[1];
  const targets = await indexTargets('Debian|$(REPO_URI)|$(RELEASE)|$(RELEASE)', '--no-release-info');
  const isDebians = (line: string): boolean => new RegExp(`/debian(-security)?/\\|${codename}\\b`).test(line);
  return targets.split('\n').filter(isDebians).join('\n');
}
