/** A query or form as OAuth reads it: an empty value is absent, and no name may come twice (RFC 6749 3.1). */
export interface OAuthParameters {
  get(name: string): string | null;
  /** RFC 8707 lets `resource` repeat. */
  resources: string[];
  /** A name that came twice. Those that say where to answer come first, since then nothing may be sent there. */
  repeated: string | undefined;
}

export function oauthParameters(sent: URLSearchParams): OAuthParameters {
  const [values, repeats] = [new Map<string, string>(), new Set<string>()];
  for (const [name, value] of sent) {
    if (!value || name === "resource") continue;
    if (values.has(name)) repeats.add(name);
    else values.set(name, value);
  }
  return {
    get: (name) => values.get(name) ?? null,
    resources: [...new Set(sent.getAll("resource"))].filter(Boolean),
    repeated: ["client_id", "redirect_uri", ...repeats].find((name) => repeats.has(name)),
  };
}

export const LONGEST_STATE_BYTES = 4096;
