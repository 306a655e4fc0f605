type Fields = Record<string, string>;

export interface Answer {
  status: number;
  headers: Headers;
  location: string | null;
  text: string;
  /** Parsed, if it is JSON. */
  body: ReturnType<typeof JSON.parse>;
}

export interface ClientOptions {
  /** Where requests really go, if not to the origin. */
  address?: string;
  headers?: Fields;
}

export type Client = ReturnType<typeof createClient>;

let clients = 0;

/** A different documentation address for each client, passed as a trusted proxy would pass it. */
export function nextClientIp(): string {
  return `2001:db8:${(++clients).toString(16)}::1`;
}

const HTML_ENTITIES: Fields = { "&quot;": '"', "&amp;": "&", "&#x27;": "'", "&lt;": "<", "&gt;": ">" };

export function hiddenFields(formHtml: string): Fields {
  const inputs = formHtml.match(/<input type="hidden"[^>]*>/g) ?? [];
  const attribute = (input: string, name: string): string =>
    (new RegExp(`${name}="([^"]*)"`).exec(input)?.[1] ?? "").replace(
      /&[#\w]+;/g,
      (entity) => HTML_ENTITIES[entity] ?? entity,
    );
  return Object.fromEntries(inputs.map((input) => [attribute(input, "name"), attribute(input, "value")]));
}

/** A browser without a rendering engine: it keeps cookies, and follows redirects only when told to. */
export function createClient(origin: string, { address = origin, headers: own = {} }: ClientOptions = {}) {
  const cookies = new Map<string, string>();
  const defaults = {
    "x-forwarded-for": nextClientIp(),
    "user-agent": "Mozilla/5.0 (X11; Linux x86_64; rv:143.0) Gecko/20100101 Firefox/143.0",
    "accept-language": "en",
    ...own,
  };
  const cookieHeader = () => [...cookies].map((pair) => pair.join("=")).join("; ");

  async function request(
    url: string | URL,
    { headers, ...init }: RequestInit & { headers?: Fields } = {},
  ): Promise<Answer> {
    const target = new URL(url, origin).href.replace(origin, client.address);
    const response = await fetch(target, {
      redirect: "manual",
      ...init,
      headers: { ...defaults, cookie: cookieHeader(), ...headers },
    });
    for (const cookie of response.headers.getSetCookie()) {
      const [, name = "", value] = /^([^=]*)=([^;]*)/.exec(cookie) ?? [];
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    const text = await response.text();
    const isJson = text && response.headers.get("content-type")?.includes("json");
    return {
      status: response.status,
      headers: response.headers,
      location: response.headers.get("location"),
      text,
      body: isJson ? JSON.parse(text) : null,
    };
  }

  const client = {
    origin,
    address,
    cookies,
    cookieHeader,
    request,
    json: (url: string, body: unknown, headers?: Fields) =>
      request(url, {
        method: "POST",
        body: JSON.stringify(body),
        headers: { "content-type": "application/json", ...headers },
      }),
    form: (url: string, fields: Fields, headers?: Fields) =>
      request(url, { method: "POST", body: new URLSearchParams(fields), headers: { origin, ...headers } }),
    /** Sends the page's server-action form, as a browser without scripts does. */
    async action(url: string, fields: Fields, headers?: Fields): Promise<Answer> {
      const html = (await request(url)).text.split("<form").find((form) => form.includes("$ACTION"));
      const body = new FormData();
      for (const [name, value] of Object.entries({ ...hiddenFields(html ?? ""), ...fields })) body.set(name, value);
      return request(url, { method: "POST", body, headers: { origin, ...headers } });
    },
    /** Follows redirects for as long as they stay on Postern. */
    async follow(start: string | Answer): Promise<Partial<Answer> & { url?: string }> {
      let response: Partial<Answer> & { url?: string } = typeof start === "string" ? { location: start } : start;
      while (response.location && new URL(response.location, origin).origin === origin) {
        response = { ...(await request(response.location)), url: new URL(response.location, origin).href };
      }
      return response;
    },
    /** Another client with the cookies that this one has now. */
    copy() {
      const other = createClient(origin, { address: client.address, headers: defaults });
      for (const [name, value] of cookies) other.cookies.set(name, value);
      return other;
    },
    whoAmI: async (): Promise<string | null> => (await request("/auth/session")).body.user?.email ?? null,
  };
  return client;
}
