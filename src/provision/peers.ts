/** One machine's part among those of a lab that are running their steps. */
export type Peer = {
  /** Runs `work` once every other machine has ended its steps or waits here too, one machine at a time. */
  readonly alone: (work: () => Promise<void>) => Promise<void>;
  readonly leave: () => void;
};

type Meeting = { members: number; readonly waiting: (() => void)[] };

const meetings = new Map<string, Meeting>();

export function joinPeers(lab: string): Peer {
  const meeting = meetings.get(lab) ?? { members: 0, waiting: [] };
  meetings.set(lab, meeting);
  meeting.members++;
  const admitNext = (): void => {
    if (meeting.waiting.length === meeting.members) meeting.waiting.shift()?.();
  };
  return {
    alone: async (work) => {
      await new Promise<void>((admit) => {
        meeting.waiting.push(admit);
        // Machines that were started in the same tick have not all joined yet.
        setImmediate(admitNext);
      });
      await work();
    },
    leave: () => {
      if (--meeting.members === 0) meetings.delete(lab);
      admitNext();
    },
  };
}
