export function epochSeconds(date: Date): number {
  return Math.floor(date.getTime() / 1000);
}

/** Several tabs may present one token at once. Within this window they all get the same successor. */
export const GRACE_SECONDS = 30;

export const IDLE_SECONDS = 7 * 86_400;
