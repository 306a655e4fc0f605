import { messageOf } from "@/lib/base/failure";
import { isSafeEndpoint } from "@/lib/directory/providers/check";
import { Problem } from "./problem";

const TIMEOUT_MS = 5000;
const LARGEST_ANSWER_BYTES = 512 * 1024;

async function readBounded(response: Response): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > LARGEST_ANSWER_BYTES) throw new Error("the answer is larger than 512 KB");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/**
 * Every request to a provider goes through this. Only an owner can name an issuer, so it may be a private address. No
 * redirect is followed, since it would take the secret along.
 */
export async function fetchFromProvider(url: string, init: object): Promise<Response> {
  const { origin, pathname } = new URL(url);
  try {
    if (!isSafeEndpoint(new URL(url))) throw new Error("it is not https");
    const response = await fetch(url, { ...init, redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) });
    const { status, headers } = response;
    const body = await readBounded(response);
    if (status >= 500) throw new Error(`it answered ${status}`);
    return new Response(body.length > 0 ? new Uint8Array(body) : null, { status, headers });
  } catch (error) {
    const { cause, name } = error as Error;
    const reason =
      name === "TimeoutError" ? `no answer within ${TIMEOUT_MS / 1000} seconds` : messageOf(cause ?? error);
    throw new Problem("provider_unreachable", `${origin}${pathname}: ${reason}`);
  }
}

/** The error and its causes, outermost first. The libraries wrap what they catch, some of it twice. */
export function causesOf(error: unknown): Error[] {
  return error instanceof Error ? [error, ...causesOf(error.cause)] : [];
}
