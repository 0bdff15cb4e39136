import { ENGINE_CHOICES } from '../engines/engines.ts';
import { packagePath, packageVersion } from '../system/directories.ts';
import { filesUnder, type ProjectFile, readProjectFile, sha256 } from './file-set.ts';
import { MANIFEST_FILE, OWN_FOLDER, VAGRANTFILE } from './layout.ts';

export type ShippedFile = ProjectFile & { readonly content: Buffer; readonly hash: string };

/** What this version of ephman installs in every project. */
export type Release = { readonly version: string; readonly files: readonly ShippedFile[] };

export const SHIPPED_FOLDERS = ['ansible', 'config-templates'];
export const EMPTY_FOLDERS = ['ansible/group_vars', 'ansible/host_vars'];
export const SCHEMA_FILE = `${OWN_FOLDER}/schema.json`;

/** Written once. From then on it is the user's. */
export const GITIGNORE: ProjectFile & { readonly content: string } = {
  path: '.gitignore',
  mode: 0o644,
  content: `# Your own parameters and generated passwords
.vagrantuser

# Written from the configuration, passwords included. Name your own files there *.yml.
ansible/host_vars/*.yaml

# What belongs to this copy of the project
.vagrant/
${OWN_FOLDER}/*
!${MANIFEST_FILE}
!${SCHEMA_FILE}
`,
};

export async function readRelease(): Promise<Release> {
  const { configurationJsonSchema } = await import('../plan/schema/json-schema.ts');
  const root = packagePath();
  const copied = SHIPPED_FOLDERS.flatMap((folder) => filesUnder(root, folder, (name) => name === '__pycache__'));
  const files = [
    ...copied.map((path) => readProjectFile(packagePath(path), path)),
    {
      path: SCHEMA_FILE,
      content: Buffer.from(`${JSON.stringify(configurationJsonSchema(ENGINE_CHOICES), undefined, 2)}\n`),
      mode: 0o644,
    },
    readProjectFile(packagePath('assets', VAGRANTFILE), VAGRANTFILE),
  ];
  return { version: packageVersion(), files: files.map((file) => ({ ...file, hash: sha256(file.content) })) };
}
