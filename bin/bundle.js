import { readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const ENTRIES = { cli: 'src/cli/everyday.ts', library: 'src/index.ts' };

/** Bundles an entry into `outdir`, split so that each verb loads only what it uses. Resolves to the files. */
export async function bundle(root, entry, outdir) {
  const [major, minor] = process.versions.node.split('.').map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    throw new Error(`ephman needs Node.js 20.19 or later, and this is ${process.versions.node}`);
  }
  const { build } = await import('esbuild').catch((cause) => {
    throw new Error(`ephman's npm packages are not installed: run \`npm ci\` in ${root}`, { cause });
  });
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: { [entry]: join(root, ENTRIES[entry]) },
    outdir,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    minify: true,
    metafile: true,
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
  return Object.keys(metafile.outputs).map((output) => join(root, output));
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
      // The verbs are imported by a pattern, which no resolver sees.
      build.onLoad({ filter: /cli\/verbs\/[\w-]+\.ts$/, namespace: 'file' }, ({ path }) => ({
        contents: `${readFileSync(path, 'utf8')}import ${JSON.stringify(core)};`,
        loader: 'ts',
      }));
    },
  };
}
