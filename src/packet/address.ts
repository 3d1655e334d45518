/** An IPv4 or IPv6 address as RFC 5952 writes it. */
export function formatAddress(bytes: ArrayLike<number>): string {
  if (bytes.length === 4) return Array.from(bytes).join('.');
  const groups = Array.from({ length: 8 }, (_, group) =>
    ((bytes[2 * group] << 8) | bytes[2 * group + 1]).toString(16),
  );
  const text = `:${groups.join(':')}:`;
  const [longestZeros] = (text.match(/:(0:){2,}/g) ?? []).toSorted((a, b) => b.length - a.length);
  return (longestZeros === undefined ? text : text.replace(longestZeros, '::')).replace(
    /^:(?!:)|(?<!:):$/g,
    '',
  );
}
