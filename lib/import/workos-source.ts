import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { messageOf, SetupError } from "@/lib/failure";

const ATTEMPTS = 8;
const RESUMABLE = "Run the command again to go on; what was imported stays.";

export interface Source {
  baseUrl: string;
  apiKey: string;
  say(line: string): void;
}

const List = z.object({ data: z.array(z.unknown()), list_metadata: z.object({ after: z.string().nullish() }) });

async function fetchPage(source: Source, url: URL): Promise<z.infer<typeof List>> {
  for (let attempt = 1; ; attempt++) {
    const init = {
      headers: { authorization: `Bearer ${source.apiKey}` },
      redirect: "manual",
      signal: AbortSignal.timeout(30_000),
    } as const;
    const response = await fetch(url, init).catch((error: Error) => messageOf(error.cause ?? error));
    const status = typeof response === "string" ? 0 : response.status;
    const problem = typeof response === "string" ? response : `status ${status}`;
    if (typeof response !== "string" && response.ok) {
      const page = List.safeParse(await response.json().catch(() => null));
      if (page.success) return page.data;
      throw new SetupError(`${url.origin}${url.pathname} did not answer with a list. Check --base-url.`);
    }
    if (status === 401) throw new SetupError(`${url.origin} refused the API key. Check WORKOS_API_KEY.`);
    if (!(status === 0 || status === 429 || status >= 500) || attempt === ATTEMPTS) {
      throw new SetupError(`Could not read ${url.origin}${url.pathname}: ${problem}. ${RESUMABLE}`);
    }
    const asked = typeof response === "string" ? 0 : Number(response.headers.get("retry-after"));
    const wait = Math.min(asked > 0 ? asked : 2 ** (attempt - 1), 120);
    source.say(`Waiting ${wait} s after ${problem}`);
    await sleep(wait * 1000);
  }
}

/** Oldest first, so that records added meanwhile come at the end. */
export async function* listAll(
  source: Source,
  path: string,
  filters: Record<string, string> = {},
): AsyncGenerator<unknown[]> {
  let after: string | null | undefined;
  do {
    const query = new URLSearchParams({ ...filters, limit: "100", order: "asc", ...(after && { after }) });
    const page = await fetchPage(source, new URL(`${path}?${query}`, source.baseUrl));
    yield page.data;
    after = page.list_metadata.after;
  } while (after);
}
