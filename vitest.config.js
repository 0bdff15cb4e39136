import { defineConfig } from 'vitest/config';

const minutes = (count) => count * 60_000;
const onThisHost = { setupFiles: 'test/support/isolate.js', testTimeout: minutes(2), hookTimeout: minutes(2) };

// These run Ansible, Vagrant, linters or a terminal, which take seconds to start.
const WITH_PROGRAMS = [
  'test/playbooks/{lint,checks,postgresql-files}.test.js',
  'test/provision/{ansible,ansible-step}.test.js',
  'test/tui/terminal.test.js',
  'test/vagrant/vagrantfile.test.js',
  'test/vagrantfile/differential.test.js',
];

// These replace modules, so each needs a process of its own. Other files share one, which halves their cost.
const WITH_MOCKS = [
  'test/clone/{clone,export}.test.js',
  'test/engines/memory.test.js',
  'test/faults/{checks,faults,proxy}.test.js',
  'test/incus/engine.test.js',
  'test/lab/{operations,ownership}.test.js',
];

const realGuests = {
  globalSetup: 'test/support/images-first.js',
  fileParallelism: false,
  testTimeout: minutes(30),
  hookTimeout: minutes(30),
};

export default defineConfig({
  test: {
    globalSetup: 'test/support/bundle-first.js',
    // The default leaves a core idle, which on two is half of them.
    maxWorkers: '100%',
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.{js,jsx}'],
          exclude: ['test/vm/**', 'test/labs/**', 'test/install/**', ...WITH_PROGRAMS, ...WITH_MOCKS],
          isolate: false,
          ...onThisHost,
        },
        oxc: { jsx: { runtime: 'automatic' } },
      },
      { test: { name: 'unit:mocks', include: WITH_MOCKS, ...onThisHost } },
      { test: { name: 'programs', include: WITH_PROGRAMS, ...onThisHost } },
      {
        test: {
          name: 'install',
          include: ['test/install/*.test.js'],
          testTimeout: minutes(10),
          hookTimeout: minutes(10),
        },
      },
      { test: { name: 'vm', include: ['test/vm/*.test.js'], ...realGuests } },
      { test: { name: 'labs', include: ['test/labs/*.test.js'], ...realGuests } },
    ],
  },
});
