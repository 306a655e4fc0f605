/** Under plain Next.js, starts Postern with the server instead of on the first request. */
export async function register(): Promise<void> {
  if (process.env.NEXT_RUNTIME === "nodejs") await (await import("./app/_lib/start-under-next")).startUnderNext();
}
