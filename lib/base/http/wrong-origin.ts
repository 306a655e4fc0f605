import { canonicalOrigin } from "@/lib/base/addresses/app-uri";
import type { Settings } from "@/lib/base/settings/settings";
import type { RequestHead } from "./language";
import { plainPageReply } from "./plain-page";
import type { Reply } from "./reply";
import type { HeaderReader } from "./visitor";

const MOST_LOGGED = 20;
const logged = new Set<string>();

/** The address by which our own page was opened, if the form came from one and not from another site. */
function openedAs(header: HeaderReader): string | null {
  const origin = canonicalOrigin(header("origin") ?? "");
  if (!origin) return null;
  const hosts = [header("host"), header("x-forwarded-host")];
  return header("sec-fetch-site") === "same-origin" || hosts.includes(new URL(origin).host) ? origin : null;
}

/** The answer to a form whose Origin is not POSTERN_URL. A wrong setting is also put to `warn`, once for each address. */
export function wrongOriginReply(settings: Settings, head: RequestHead, warn: (line: string) => void): Reply {
  const { origin } = settings;
  const opened = openedAs(head.header)?.slice(0, 200);
  if (!opened) return plainPageReply(settings, head, "wrong_origin");
  if (!logged.has(opened) && logged.size < MOST_LOGGED) {
    logged.add(opened);
    warn(
      `A form was sent from ${opened}, but sign-in works only at ${origin}. If that is this server's address, set POSTERN_URL to it.`,
    );
  }
  return plainPageReply(settings, head, "wrong_host", { values: { origin, opened } });
}
