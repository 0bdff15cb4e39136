import { UsageError } from '../system/errors.ts';

/** Refuses a name for a new image that `box:` could not reach, or would take for a file. */
export function checkImageName(name: string): void {
  if (/^\w[\w.+-]*(\/\w[\w.+-]*)?$/.test(name) && !/\.(box|qcow2)$/.test(name)) return;
  throw new UsageError(`"${name}" cannot be the name of an image`, {
    hint: 'Use letters, digits, dots and dashes, with at most one slash and no file extension: local/course-2.',
  });
}
