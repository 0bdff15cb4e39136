import { join } from 'node:path';
import { build } from 'esbuild';

/** Bundles the command into `outdir`, split so that each verb loads only what it uses. */
export async function bundle(root, outdir) {
  await build({
    absWorkingDir: root,
    entryPoints: { cli: join(root, 'src/cli/main.ts') },
    outdir,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    jsx: 'automatic',
    external: ['react-devtools-core'],
    loader: { '.wasm': 'file' },
    define: { 'process.env.NODE_ENV': '"production"' },
    banner: { js: "import{createRequire as __require}from'node:module';const require=__require(import.meta.url);" },
    logLevel: 'error',
  });
}
