import { mkdirSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { candidateLines } from '../../src/cli/completion.ts';
import { createProgram } from '../../src/cli/program.ts';
import { findProgram } from '../../src/system/programs.ts';
import { home, writeTree } from '../project/support.js';
import { launcher } from '../support/sandbox.js';

const FILES = {
  'vagrant.yaml': `params: {size: {default: small, choices: [small, large]}}
defaults: {box: debian/13}
machines: {db: {ansible_groups: [pg]}}
clusters: {shop: {machines: {web: {instances: 2}}}, mail: {machines: {smtp: {}}}}`,
  'vagrant-qa.yaml': '',
};

function lab() {
  const box = home(FILES);
  writeTree(box.mainDir, { 'my lab/Vagrantfile': '', 'other/Vagrantfile': '', 'other/vagrant.yaml': 'machines: [' });
  return box;
}

test.each([
  ['upg', ['upgrade']],
  ['help templ', ['template']],
  ['template ', ['list', 'show']],
  ['template show pg-', ['pg-repli', 'pg-repli-paf']],
  ['init --dr', ['--dry-run']],
  ['init -t k8', ['k8s-cluster']],
  ['init -t ./', [':files']],
  ['init --format=t', ['--format=toml']],
  ['init -t pg-repli -p st', ['standbys=']],
  ['-n ', ['my lab', 'other']],
  ['-c ', [':files']],
  ['plan -e ', ['qa']],
  ['plan -p size=l', ['size=large']],
  ['up shop-web1 shop', ['shop-web2']],
  ['-n other up ', []],
  ['-n nowhere up ', []],
  ['up -C shop,m', ['shop,mail']],
  ['up -G s', ['smtp']],
  ['up --group p', ['pg']],
  ['ssh db -- ', []],
  ['settings set engine q', ['qemu']],
])('ephman %s', async (line, expected) => {
  lab();
  const lines = await candidateLines(createProgram(), line.split(' '));
  expect(lines.map((each) => each.split('\t')[0])).toEqual(expected);
});

const SHELLS = {
  bash: [
    `eval "$(ephman completion bash)"
    try() { COMP_WORDS=(ephman "$@"); COMP_CWORD=$#; _ephman ephman; printf '%s\\n' "\${COMPREPLY[@]}"; }
    try -n m; try plan -p size = l`,
    ['my\\ lab', 'large'],
  ],
  fish: [
    `ephman completion fish | source; complete -C 'ephman -n m'; complete -C 'ephman plan -p size=l'`,
    ['my lab', 'size=large'],
  ],
  // zsh completes only inside its line editor, so it gets a terminal and real key presses.
  zsh: [
    `zmodload zsh/zpty; zpty shell zsh -f
    zpty -w shell 'autoload compinit; compinit -u -D; eval "$(ephman completion zsh)"'
    zpty -w shell 'keep() { print -r -- $BUFFER >> typed; BUFFER=exit; zle accept-line }; zle -N keep; bindkey ^X keep'
    zpty -w shell 'echo rea""dy'; zpty -r shell line '*ready*'
    zpty -wn shell $'ephman plan -p size=l\\t-n m\\t\\C-x'; zpty -r shell > /dev/null; cat typed`,
    ['ephman plan -p size=large -n my\\ lab '],
  ],
};

for (const [shell, [script, expected]] of Object.entries(SHELLS)) {
  test.skipIf(!findProgram(shell))(`the script works in ${shell} (skipped without it)`, async () => {
    const { root, dir, env } = lab();
    mkdirSync(join(root, 'bin'));
    symlinkSync(launcher, join(root, 'bin/ephman'));
    const PATH = join(root, 'bin') + delimiter + env.PATH;
    const { stdout } = await execa(shell, ['-c', script], {
      cwd: dir,
      env: { ...env, PATH },
      stdin: 'ignore',
      timeout: 100_000,
    });
    expect(stdout.split('\n')).toEqual(expected);
  });
}
