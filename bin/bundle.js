import { dirname, join, resolve } from 'node:path';

const ENTRIES = { cli: 'src/cli/entry.ts', library: 'src/index.ts' };

/** Bundles an entry into `outdir`, split so that each command loads only what it uses. */
export async function bundle(root, entry, outdir) {
  const { build } = await import('esbuild').catch((cause) => {
    throw new Error(`ephman's npm packages are not installed: run \`npm ci\` in ${root}`, { cause });
  });
  await build({
    absWorkingDir: root,
    entryPoints: { [entry]: join(root, ENTRIES[entry]) },
    outdir,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    minify: true,
    sourcemap: true,
    // The package has the sources.
    sourcesContent: false,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    jsx: 'automatic',
    external: ['react-devtools-core'],
    loader: { '.wasm': 'file' },
    define: { 'process.env.NODE_ENV': '"production"' },
    banner: { js: "import{createRequire as __require}from'node:module';const require=__require(import.meta.url);" },
    plugins: entry === 'cli' ? [keepTogether(join(root, ENTRIES.cli))] : [],
    logLevel: 'error',
  });
}

/** esbuild makes a chunk for each set of importers. With every lazy import also importing `core`, that is one chunk. */
function keepTogether(core) {
  const namespace = 'lazy';
  const wrap = ({ path }) => `import ${JSON.stringify(core)}; export * from ${JSON.stringify(path)};`;
  return {
    name: 'keep-together',
    setup(build) {
      build.onResolve({ filter: /\.tsx?$/ }, ({ kind, path, resolveDir }) =>
        kind === 'dynamic-import' ? { namespace, path: resolve(resolveDir, path) } : undefined,
      );
      build.onLoad({ filter: /./, namespace }, (file) => ({ contents: wrap(file), resolveDir: dirname(core) }));
    },
  };
}
