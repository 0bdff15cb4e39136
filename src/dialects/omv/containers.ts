import { basename, dirname, join } from 'node:path';
import { type MapNode, type TreeNode, textOf, toTree } from '../../config/tree.ts';
import { listDirectory } from '../../system/files.ts';
import { Fields, listIfAny } from '../fields.ts';
import { ASSET_DIRECTORIES, type OmvContext } from './context.ts';
import { isOn } from './settings.ts';
import type { Vm } from './vms.ts';

const KEYS = ['master', 'ktemplates', 'applications'] as const;
const UPLOADS = '/var/lib/omv-kubernetes';

type Options = Fields<(typeof KEYS)[number]>;

/** Loads the images that the box carries, pulls the rest, and builds the lab's own. */
export function dockerStep(vm: Vm, context: OmvContext): MapNode | undefined {
  const { fields } = vm;
  if (!isOn(fields, ':docker')) return undefined;
  const source = fields.sourceOf(':docker');
  const images = fields.get(':docker')?.kind === 'list' ? imagesOf(vm, context) : undefined;
  const builds = directoriesToBuild(vm, context).map((path) => ({
    path: context.lab.place(path, 'asset'),
    tag: basename(path),
  }));
  return toTree(
    {
      type: 'docker',
      load_guest: listIfAny(
        (images ?? ['*']).map((name) => `/root/docker/${name}.docker`),
        source,
      ),
      pull: listIfAny(images ?? [], source),
      build: listIfAny(builds, source),
    },
    source,
  );
}

/** Each member's steps: its templates and services, and on the master the applications. */
export function kubernetesSteps(context: OmvContext): (vm: Vm) => MapNode[] {
  const { settings, vms, lab } = context;
  const members = vms.filter(({ fields }) => isOn(fields, ':kubernetes')).map(({ name }) => name);
  const written = settings.get(':kubernetes');
  const node = written?.kind === 'map' ? written : toTree({}, settings.sourceOf(':kubernetes'));
  const options = new Fields(node, ':kubernetes', KEYS, lab.findings);
  const wanted = options.text('master');
  const master = members.find((name) => name === wanted) ?? members[0];
  if (wanted && master && master !== wanted)
    options.warn('master', `no member is called "${wanted}"; ${master} is the master`);

  return ({ name, fields }) => {
    if (!members.includes(name)) return [];
    const own = fields.get(':kubernetes');
    if (own?.kind === 'map' && own !== written) fields.warn(':kubernetes', 'on a machine, counts only as true');
    const templates = templatesUpload(name === master ? 'master' : 'minion', options, context);
    const env = {
      KUBE_MASTER: master,
      KUBE_HOSTS: members.join(' '),
      KUBE_TEMPLATES: templates && `${UPLOADS}/templates`,
    };
    const applications = name === master ? options.list('applications') : [];
    return [
      ...(templates ? [templates] : []),
      toTree({ use: 'omv/kubernetes', env }, options.source),
      ...applications.flatMap((entry, index) => applicationSteps(entry, index, context)),
    ];
  };
}

function imagesOf({ fields }: Vm, { lab }: OmvContext): string[] {
  return fields.list(':docker').flatMap((item) => {
    if (item.kind === 'scalar') return textOf(item) ?? [];
    const image = new Fields(item, ':docker', [':name'], lab.findings);
    return image.text(':name') ?? image.fail(':name', 'is missing', 'Name the image.') ?? [];
  });
}

function directoriesToBuild({ fields }: Vm, { lab, assets }: OmvContext): string[] {
  const root = assets.path(ASSET_DIRECTORIES.docker);
  const canBuild = (path: string): boolean => assets.isAwaited(path) || lab.has(join(path, 'Dockerfile'));
  const options = fields.get(':docker')?.kind === 'map' ? fields.map(':docker', ['files']) : undefined;
  if (!options?.get('files')) {
    const present = listDirectory(lab.locate(root)).map((name) => join(root, name));
    return [...present, ...assets.awaited.filter((path) => dirname(path) === root)].sort().filter(canBuild);
  }
  return options
    .texts('files')
    .map((name) => assets.path(ASSET_DIRECTORIES.docker, name))
    .filter((path) => canBuild(path) || options.warn('files', `${path} has no Dockerfile, so it is not built`));
}

function templatesUpload(role: string, options: Options, { lab, assets }: OmvContext): MapNode | undefined {
  const path = assets.path(ASSET_DIRECTORIES.ktemplates, options.text('ktemplates') ?? 'default/latest', role);
  if (!lab.has(path) && !assets.isAwaited(path)) {
    return options.warn('ktemplates', `there is no ${path}, so the packages' own settings are kept`);
  }
  const upload = { source: lab.place(path, 'asset'), destination: `${UPLOADS}/templates`, privileged: true };
  return toTree({ name: 'kubernetes-templates', type: 'file', ...upload }, options.sourceOf('ktemplates'));
}

function applicationSteps(node: TreeNode, index: number, { lab, assets }: OmvContext): MapNode[] {
  const keys = node.kind === 'scalar' ? toTree({ file: node }, node.source) : node;
  const entry = new Fields(keys, ':kubernetes.applications', ['file', 'roll'], lab.findings);
  const file = entry.text('file');
  if (file === undefined) return entry.warn('file', 'is not set, so this application is left out') ?? [];
  const path = assets.path(ASSET_DIRECTORIES.kubernetes, file);
  if (!lab.has(path) && !assets.isAwaited(path))
    return entry.warn('file', `there is no ${path}, so it is left out`) ?? [];
  const name = `${index + 1}-${basename(file)}`;
  const destination = `${UPLOADS}/${name}`;
  const env = { KUBE_FILE: destination, KUBE_ROLL: entry.flag('roll') || undefined };
  return [
    { name: `upload-${name}`, type: 'file', source: lab.place(path, 'asset'), destination, privileged: true },
    { name: `apply-${name}`, use: 'omv/kubernetes-apply', env },
  ].map((step) => toTree(step, entry.source));
}
