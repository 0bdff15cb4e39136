import { defineConfig } from 'vitest/config';

const minutes = (count) => count * 60_000;
const realGuests = {
  globalSetup: 'test/support/images-first.js',
  fileParallelism: false,
  testTimeout: minutes(30),
  hookTimeout: minutes(30),
};

export default defineConfig({
  test: {
    globalSetup: 'test/support/bundle-first.js',
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.{js,jsx}'],
          exclude: ['test/vm/**', 'test/labs/**', 'test/install/**'],
          setupFiles: 'test/support/isolate.js',
          testTimeout: minutes(2),
          hookTimeout: minutes(2),
        },
        oxc: { jsx: { runtime: 'automatic' } },
      },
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
