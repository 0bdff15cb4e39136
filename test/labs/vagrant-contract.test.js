import { join } from 'node:path';
import { describe, onTestFinished, test } from 'vitest';
import { engineContract } from '../engines/contract.js';
import { startLibvirt, whyNoLibvirt } from '../support/libvirt.js';
import { isolatedEnv, repository } from '../support/sandbox.js';

// The contract calls an engine in its own process, so this file runs itself again on libvirt's host.
if (process.env.ON_LIBVIRT_HOST) {
  describe('vagrant', () => engineContract({ engine: 'vagrant', box: 'local/debian-box' }));
} else {
  test.skipIf(whyNoLibvirt())('vagrant keeps the contract on libvirt', async () => {
    const host = await startLibvirt();
    onTestFinished(() => host.stop());
    const { PATH: _own, ...isolated } = isolatedEnv(host.root);
    const env = {
      ...isolated,
      ON_LIBVIRT_HOST: '1',
      VAGRANT_DEFAULT_PROVIDER: 'libvirt',
      EPHMAN_HYPERVISOR_TIMEOUT: '120',
    };
    const vitest = [
      join(repository, 'node_modules/vitest/vitest.mjs'),
      'run',
      '--project',
      'labs',
      import.meta.filename,
    ];
    await host.run(process.execPath, vitest, { cwd: repository, env });
  });
}
