import { recallFor } from '../../lab/records.ts';
import { loadProject } from '../../project/load.ts';
import type { Overrides, ProjectLocation } from '../../project/types.ts';
import { formatError } from '../../system/error-text.ts';
import { print, tell } from '../print.ts';
import { formatSummary, type SummaryParts } from '../summary.ts';

type Request = { readonly parts: SummaryParts; readonly filter?: string; readonly overrides: Overrides };

/** The clusters and machines of each project. One that does not load is reported, and the list goes on. */
export async function printMachines(locations: readonly ProjectLocation[], request: Request): Promise<void> {
  const { parts, filter = '', overrides } = request;
  for (const location of locations) {
    try {
      const { plan } = await loadProject(location, { ...overrides, recall: recallFor(location), isLooking: true });
      const machines = plan.machines.filter(({ name, guest }) => guest === filter || name.includes(filter));
      const summary = machines.length > 0 ? await formatSummary({ machines }, parts) : 'no machines';
      print(`\n${location.name}:\n${summary.replace(/^/gm, '  ')}`);
    } catch (error) {
      tell(`\n${location.name}: ${formatError(error)}`);
    }
  }
}
