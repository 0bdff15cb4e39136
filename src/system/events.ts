/** What an operation tells whoever watches it. Without `machine`, an event is about the whole lab. */
export type LabEvent = { readonly machine?: string } & (
  | { readonly type: 'phase'; readonly phase: string }
  | { readonly type: 'progress'; readonly label: string; readonly bytes: number; readonly total?: number }
  | { readonly type: 'output'; readonly line: string }
  | { readonly type: 'notice' | 'warning' | 'done' | 'failed'; readonly message: string }
);

/** Passed to everything that takes time: where to report, and when to give up. */
export type Operation = { readonly emit: (event: LabEvent) => void; readonly signal: AbortSignal };

/** The same operation, with its events labelled by machine. */
export function forMachine({ emit, signal }: Operation, machine: string): Operation {
  return { signal, emit: (event) => emit({ machine, ...event }) };
}

export function silentOperation(): Operation {
  return { emit: () => {}, signal: new AbortController().signal };
}
