import { processorCanVirtualise } from '../../../system/kvm.ts';
import { patience } from '../query.ts';
import { type Connection, isRemote } from './connection.ts';
import { virsh } from './virsh.ts';

/** What a hypervisor has, as far as it decides a machine's settings. */
export type Survey = {
  readonly hasKvm: boolean;
  /** `address` is the hypervisor's own on that network, where it has one. */
  readonly networks: readonly { readonly name: string; readonly address?: string }[];
};

export async function surveyHypervisor(connection: Connection, signal: AbortSignal): Promise<Survey> {
  const options = { signal, timeout: patience(60) };
  const output = await virsh(connection, [['capabilities'], ['net-list', '--all', '--name']], options);
  const [capabilities = '', list = ''] = output.split('</capabilities>');
  const names = list.split('\n').filter(Boolean);
  const dumps = names.map((name) => ['net-dumpxml', '--network', name]);
  const documents = names.length === 0 ? '' : await virsh(connection, [...dumps, ['echo']], options);
  const networks = documents.split('</network>').flatMap((xml) => {
    const name = /<name>(.*)<\/name>/.exec(xml)?.[1];
    return name ? [{ name, address: /<ip [^>]*address='([\d.]+)'/.exec(xml)?.[1] }] : [];
  });
  const offersKvm = capabilities.includes("<domain type='kvm'");
  return { hasKvm: offersKvm && (isRemote(connection.uri) || processorCanVirtualise()), networks };
}
