/** A short, stable name for any text (64-bit FNV-1a). Not for secrecy; it spares hot paths the load of node:crypto. */
export function shortHash(text: string, length = 10): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return (hash ^ (hash >> 32n)).toString(16).padStart(16, '0').slice(-length);
}
