// A URL's #fragment never reaches a server, and a sign-in that ends in another tab would lose it. So the first page of
// ours keeps it in a cookie, which unlike a query appears in no log, beside the end of the app's sealed request.
import { parse } from "hono/utils/cookie";

const [COOKIE, KEY_LENGTH, LONGEST] = ["postern_fragment", 16, 3000];

export const KEEP_FRAGMENT = `const query = new URLSearchParams(location.search);
const sealed = query.get("app") ?? query.get("request");
const kept = sealed && location.hash && encodeURIComponent(sealed.slice(-${KEY_LENGTH}) + location.hash);
if (kept && kept.length < ${LONGEST}) document.cookie = "${COOKIE}=" + kept + ";path=/oauth/continue;max-age=86400;samesite=lax";`;

/** With its `#`, or empty if the cookie is about another request. */
export function keptFragment(sealed: string, cookies: string | null | undefined): string {
  const kept = parse(cookies ?? "", COOKIE)[COOKIE] ?? "";
  const fragment = kept.slice(KEY_LENGTH);
  return kept.startsWith(sealed.slice(-KEY_LENGTH)) && /^#[!-~]+$/.test(fragment) ? fragment : "";
}
