import { everywhere, type Tool } from '../../system/tools.ts';
import { connect, incus, readServer } from './client.ts';

export function tools(): Tool[] {
  const read = async (): Promise<string> => (await incus({}, ['--version'], { mayFail: true })).stdout.trim();
  return [
    {
      name: 'incus',
      purposes: ['incus'],
      packages: { ...everywhere('incus-client'), pacman: 'incus', brew: 'incus' },
      version: { label: 'Incus', oldest: '6.0', read },
      checkConnection: async () => readServer(await connect()),
    },
  ];
}
