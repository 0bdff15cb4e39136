import { Box } from 'ink';
import type { ReactNode } from 'react';
import { bottomBorder, type Frame, topBorder } from '../panes/frame.ts';
import { Lines } from './Lines.tsx';

type Props = { readonly frame: Frame; readonly children: ReactNode };

/** A box at its place on the screen. Ink's borders cannot hold a title, so it draws only the sides. */
export function Panel({ frame, children }: Props): ReactNode {
  const { left, top, width, height } = frame.rect;
  return (
    <Box position="absolute" marginLeft={left} marginTop={top} width={width} flexDirection="column">
      <Lines lines={[topBorder(frame)]} width={width} />
      <Box
        height={height - 2}
        paddingX={1}
        flexDirection="column"
        overflowY="hidden"
        borderStyle="round"
        borderTop={false}
        borderBottom={false}
        borderColor={frame.colour}
        borderDimColor={!frame.colour}
      >
        {children}
      </Box>
      <Lines lines={[bottomBorder(frame)]} width={width} />
    </Box>
  );
}
