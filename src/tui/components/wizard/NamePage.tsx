import { join } from 'node:path';
import { Box, Text } from 'ink';
import type { ReactNode } from 'react';
import { fieldLine, fieldText } from '../../input/field.ts';
import { span } from '../../text/line.ts';
import { shortPath } from '../../text/path.ts';
import { Lines } from '../Lines.tsx';
import type { PageProps } from './page.ts';

export function NamePage({ state: { name, nameProblem }, services, width }: PageProps): ReactNode {
  const dir = shortPath(join(services.mainDir, fieldText(name) || 'NAME'));
  return (
    <Box flexDirection="column" gap={1}>
      <Lines lines={[[span('› ', 'cyan'), ...fieldLine(name, width - 2)]]} width={width} />
      {nameProblem ? <Text color="red">✗ {nameProblem}</Text> : <Text dimColor>Its files will be in {dir}</Text>}
    </Box>
  );
}
