import { EphmanError } from '../../system/errors.ts';
import { lastLines } from '../../system/run.ts';

/** Remedies, by what Vagrant says. The first that matches is shown. */
const HINTS: readonly (readonly [RegExp, string])[] = [
  [/provider 'libvirt' could not be found/, 'Install the plugin: `vagrant plugin install vagrant-libvirt`.'],
  [/ProviderNotFound/, 'Install the plugin for that provider, or choose another with --provider.'],
  [/ProviderNotUsable|NoDefaultProvider/, 'Install libvirt or VirtualBox, or use `--engine qemu`.'],
  [/LibvirtConnectionError|connecting to Libvirt/i, 'Check that libvirtd runs and that you are in the libvirt group.'],
  [/MachineActionLocked|MachineLocked/, 'Another Vagrant is working on this machine. Wait for it to end.'],
  [/NoStoragePool|No usable storage pool/, 'Create that pool, or correct provider.libvirt.storage_pool_name.'],
  [/already in use by interface/, 'The host already uses that subnet. Give the lab other addresses.'],
  [/already taken|VMNameExists/, 'Remove the machine of that name from the hypervisor.'],
  [/DomainVolumeExists|Volume for domain is already/, 'An interrupted command left a disk. Run `ephman destroy`.'],
  [/No space left/, 'Free some disk space on the hypervisor, then run the command again.'],
  [/VMBootTimeout|Timed out while waiting|TimeoutError/, 'The guest did not answer. Try it with more memory.'],
  [/ForwardPortCollision/, 'Choose another host port, or let it move with `auto_correct: true`.'],
  [/ConfigInvalid/, 'Correct that key; those under `provider:` go to Vagrant as they are written.'],
];

/** What Vagrant puts before the errors of machines that it worked on together. */
const PREAMBLE = /^An (unexpected )?error occurred wh(ile|en) executing/;

/** A failed run as a cause and a hint. `kind` is the class of Vagrant's error, where it named one. */
export function vagrantFailure(command: string, kind: string, text: string, log: string | undefined): EphmanError {
  // A crash comes with a Ruby backtrace, which only the log needs.
  const lines = text
    .split('\n')
    .filter((line) => !/:\d+:in [`'][^']*'$/.test(line))
    .map((line) => line.replace(/^\S+:\d+:in [`'][^']*': /, ''));
  const paragraphs = lines
    .join('\n')
    .trim()
    .split(/\n\s*\n/);
  const [cause = '', ...rest] = [...new Set(paragraphs)].filter((paragraph) => !PREAMBLE.test(paragraph));
  const remedy = HINTS.find(([pattern]) => pattern.test(`${kind} ${text}`))?.[1];
  return new EphmanError(`vagrant ${command} failed${cause && `: ${cause.replace(/\s+/g, ' ')}`}`, {
    detail: lastLines(rest.join('\n')),
    hint: [remedy, log && `The full log is ${log}.`].filter(Boolean).join(' '),
  });
}
