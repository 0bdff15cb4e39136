import type { ReactNode } from 'react';
import { fieldText } from '../../input/field.ts';
import { alignColumns } from '../../text/columns.ts';
import { span } from '../../text/line.ts';
import { menuLines } from '../../text/rows.ts';
import { answerTo, boxQuestion, imageChoices } from '../../wizard/answers.ts';
import { Lines } from '../Lines.tsx';
import type { PageProps } from './page.ts';

export function ImagePage({ state, width, height }: PageProps): ReactNode {
  const question = boxQuestion(state);
  if (!question) return null;
  const images = imageChoices(state, question);
  const cursor = images.findIndex(({ name }) => name === fieldText(answerTo(state, question)));
  const { rows } = alignColumns(
    [
      { heading: '', cells: images.map(({ name }) => [span(name)]), least: 24 },
      { heading: '', cells: images.map(({ isCached }) => (isCached ? [span('✓ cached', 'green')] : [])) },
      { heading: '', cells: images.map(({ description }) => [span(description, 'dim')]), least: 1 },
    ],
    width - 2,
  );
  const entries = rows.map((line) => ({ line }));
  const note = images[cursor]?.isCached
    ? 'It is on this host already.'
    : 'The first up downloads it, once for all labs.';
  return <Lines lines={[...menuLines(entries, cursor, width, height - 2), [], [span(note, 'dim')]]} width={width} />;
}
