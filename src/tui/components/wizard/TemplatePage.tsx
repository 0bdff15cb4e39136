import { Box } from 'ink';
import type { ReactNode } from 'react';
import { alignColumns } from '../../text/columns.ts';
import { type Line, linesOf, span, wrap } from '../../text/line.ts';
import { menuLines } from '../../text/rows.ts';
import type { Preview } from '../../wizard/state.ts';
import { Lines } from '../Lines.tsx';
import { machineTable } from './machine-table.ts';
import type { PageProps } from './page.ts';

const LEAST_PREVIEW = 7;

export function TemplatePage({ state: { templates, template, previews }, width, height }: PageProps): ReactNode {
  const { rows } = alignColumns(
    [
      {
        heading: '',
        cells: templates.map(({ name, origin }) => [span(name), span(origin === 'shipped' ? '' : ' (yours)')]),
      },
      { heading: '', cells: templates.map(({ description }) => [span(description, 'dim')]), least: 1 },
    ],
    width - 2,
  );
  const entries = rows.map((line) => ({ line }));
  const menu = menuLines(entries, templates.indexOf(template), width, Math.max(3, height - LEAST_PREVIEW - 1));
  const description = wrap([span(template.description)], width);
  const room = height - menu.length - description.length - 1;
  return (
    <Box flexDirection="column" gap={1} flexShrink={0}>
      <Lines lines={menu} width={width} />
      <Lines lines={[...description, ...previewLines(previews.get(template), width, room)]} width={width} />
    </Box>
  );
}

function previewLines(preview: Preview | undefined, width: number, height: number): Line[] {
  if (preview?.problem) return linesOf(preview.problem, 'red').flatMap((line) => wrap(line, width));
  if (preview?.draft) return machineTable(preview.draft.plan.machines, width, height);
  return preview ? [[span('Its machines depend on your answers.', 'dim')]] : [];
}
