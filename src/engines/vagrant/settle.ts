/** Like `Promise.all`, but waits for every one before it fails, so that tidying up never races with work. */
export async function settleAll(work: readonly Promise<unknown>[]): Promise<void> {
  const failure = (await Promise.allSettled(work)).find((result) => result.status === 'rejected');
  if (failure) throw failure.reason;
}
