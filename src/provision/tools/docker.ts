import { createHash } from 'node:crypto';
import { holdsSecret } from '../../config/secrets.ts';
import { logInAfresh } from '../../guest/ssh.ts';
import type { DockerContainer, DockerStep } from '../../plan/steps/types.ts';
import { shellJoin } from '../../system/shell-quote.ts';
import type { Target } from '../context.ts';
import { numbered, runTool, toolDirectory } from './tool.ts';

export async function runDockerStep(step: DockerStep, target: Target): Promise<void> {
  const directory = toolDirectory('docker');
  const archives = numbered('images', step.load);
  const contexts = numbered(
    'builds',
    step.build.map(({ path }) => path),
  );
  const secrets = step.containers.flatMap((container, index) =>
    secretsOf(container).map(([name, value]) => [secretVariable(index, name), value]),
  );
  const commands = [
    ...[...Object.keys(archives).map((name) => `${directory}/${name}`), ...step.loadGuest].map((glob) =>
      shellJoin(['load_images', glob]),
    ),
    ...step.pull.map((image) => shellJoin(['pull_image', image])),
    ...step.build.map(({ tag, options }, index) =>
      shellJoin(['docker', 'build', `--tag=${tag}`, ...options, `${directory}/builds/${index}`]),
    ),
    ...step.containers.map(runContainer),
  ];
  const uploads = { ...archives, ...contexts };
  await runTool({ tool: 'docker', install: step.install, uploads, env: Object.fromEntries(secrets), commands }, target);
  // The login user has just joined the docker group.
  await logInAfresh(target.guest, target.operation.signal);
}

function runContainer(container: DockerContainer, index: number): string {
  const { name, image, command, env, ports, volumes, restart, options } = container;
  const args = [
    `--restart=${restart}`,
    // Given only a name, docker takes the value from its own environment.
    ...Object.entries(env).map(([variable, value]) => `--env=${variable}${holdsSecret(value) ? '' : `=${value}`}`),
    ...ports.map((port) => `--publish=${port}`),
    ...volumes.map((volume) => `--volume=${volume}`),
    ...options,
  ];
  const settings = createHash('sha256').update(JSON.stringify(container)).digest('hex').slice(0, 16);
  const assignments = secretsOf(container).map(([variable]) => `${variable}=$${secretVariable(index, variable)}`);
  return [...assignments, shellJoin(['run_container', name, image, settings, ...args, '--', image, ...command])].join(
    ' ',
  );
}

function secretsOf({ env }: DockerContainer): [string, string][] {
  return Object.entries(env).filter(([, value]) => holdsSecret(value));
}

function secretVariable(container: number, name: string): string {
  return `CONTAINER_${container}_${name}`;
}
