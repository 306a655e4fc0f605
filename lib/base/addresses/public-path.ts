// Which requests to a guarded site need no sign-in. The app reads the path after Postern has, and perhaps differently,
// so only a path that every server reads the same way can be public.

/** What RFC 3986 allows in a path, less the semicolon, at which Java servers cut a segment short. */
const PATH_CHARACTERS = /^\/[\w\-.~!$&'()*+,=:@%/]*$/;

function decoded(segment: string): string | null {
  try {
    return decodeURIComponent(segment);
  } catch {
    return null;
  }
}

function isPlainSegment(segment: string): boolean {
  // Some servers turn look-alikes into dots and slashes, decode twice, or drop the spaces after a name.
  const text = decoded(segment)?.normalize("NFKC");
  return text !== undefined && !/%2e/i.test(segment) && !/[/\\;%?#\p{Cc}]/u.test(text) && !/^[.\s+]*$/.test(text);
}

export function isUnambiguousPath(path: string): boolean {
  if (!PATH_CHARACTERS.test(path)) return false;
  return path === "/" || path.slice(1).replace(/\/$/, "").split("/").every(isPlainSegment);
}

/** `target` is a request's path and query, as the visitor sent them. */
export function isPublicPath(prefixes: string[], target: string): boolean {
  // A space means that two copies of the header were joined.
  const [path = ""] = target.includes(" ") ? [] : target.split("?");
  return prefixes.some((prefix) => path === prefix || path.startsWith(`${prefix}/`)) && isUnambiguousPath(path);
}

export function publicPathProblem(prefix: string): string | null {
  if (prefix === "/") return "would open the whole site, because it covers everything below it";
  if (prefix.includes("*")) return "cannot have a wildcard: it covers everything below it anyway";
  if (prefix.length > 512) return "is longer than 512 characters";
  return isUnambiguousPath(prefix) ? null : "must be a plain path such as /health, percent-encoded as browsers send it";
}
