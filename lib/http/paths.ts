export const LINK_PATH = /^\/passwordless\/(?!sessions\/)([^/]+)\/confirm\/?$/;

// A server component sees neither the method nor the URL, so proxy.ts passes them on in these headers.
export const METHOD_HEADER = "x-postern-method";
export const PATH_HEADER = "x-postern-path";

const PAGE_PATH = /^\/($|(login|org|dashboard|admin|setup|inbox|docs|_next)(\/|$)|icon\.svg$)/;

/** Whether Next.js answers this request. Keep the list in step with the matcher in proxy.ts. */
export function isPageRequest(method: string, path: string): boolean {
  if (PAGE_PATH.test(path)) return true;
  return (method === "GET" || method === "HEAD") && /^\/passwordless\/(?!sessions(\/|$))/.test(path);
}
