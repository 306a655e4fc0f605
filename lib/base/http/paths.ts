export const LINK_PATH = /^\/passwordless\/(?!sessions\/)([^/]+)\/confirm\/?$/;

export const CUT_OFF_PATH = "/login/cut-off";

/** The whole link that a damaged path holds, whatever mail clients have put in and around its token; otherwise null. */
export function mendLinkPath(path: string): string | null {
  const rest = /^\/+passwordless(?:\/|%2f)+(?!sessions)(.*)/is.exec(path)?.[1] ?? "";
  // Encoded spaces, line breaks, soft hyphens and brackets go, as does a soft line break's `=`, but no slash.
  const bare = rest
    .replace(/%2f/gi, "/")
    .replace(/%(25)*[\da-f]{2}/gi, "")
    .replace(/[^a-z\d/]/gi, "");
  const token = /^[\da-f]{32}/i.exec(bare)?.[0].toLowerCase();
  const whole = token && `/passwordless/${token}/confirm`;
  return whole && path !== whole && path !== `${whole}/` ? whole : null;
}

/** A request for a link's page that holds no whole link. */
export function isCutOffLink(path: string): boolean {
  return path.startsWith("/passwordless/") && !LINK_PATH.test(path);
}

// A server component sees neither the method, the URL nor the page's CSP nonce, so proxy.ts passes them on in these headers.
export const NONCE_HEADER = "x-postern-nonce";
export const METHOD_HEADER = "x-postern-method";
export const PATH_HEADER = "x-postern-path";
/** The server has passed them on itself, so proxy.ts is skipped. */
export const PREPARED_HEADER = "x-postern-prepared";

/** The first segments of Next.js's pages, beside `/` and the link's own. A test holds app/ and proxy.ts to this list. */
export const PAGE_SECTIONS = ["login", "org", "dashboard", "admin", "setup", "inbox", "docs"];

const PAGE_PATH = new RegExp(`^/($|(${PAGE_SECTIONS.join("|")}|_next)(/|$)|icon\\.svg$)`);

/** Whether Next.js answers this request. */
export function isPageRequest(method: string, path: string): boolean {
  if (PAGE_PATH.test(path)) return true;
  return (
    (method === "GET" || method === "HEAD") &&
    (/^\/passwordless\/(?!sessions(\/|$))/.test(path) || mendLinkPath(path) !== null)
  );
}

/** False for broken percent-encoding in the path, which Next.js answers with a 500, and for NUL, which SQL refuses. */
export function isReadableUrl(url: string): boolean {
  try {
    decodeURIComponent(url.split("?", 1)[0] ?? "");
    return !url.includes("%00");
  } catch {
    return false;
  }
}
