// A client and a mail sink for load. They share two cores with what they measure, so they skip fetch and MIME parsing.
import { Agent, request as httpRequest, type IncomingHttpHeaders } from "node:http";
import { hiddenFields } from "./client";
import { type Smtp, startSmtp } from "./smtp";

const agent = new Agent({ keepAlive: true, timeout: 4000 });

type Fields = Record<string, string>;

interface LeanAnswer {
  status: number | undefined;
  headers: IncomingHttpHeaders;
  text: string;
}

type Transmit = (method: string, path: string, headers: Fields, body?: string) => Promise<LeanAnswer>;

export function send(port: number, ...[method, path, headers, body]: Parameters<Transmit>): Promise<LeanAnswer> {
  return new Promise((resolve, reject) => {
    const request = httpRequest({ host: "127.0.0.1", port, method, path, headers, agent }, (response) => {
      let text = "";
      response.setEncoding("utf8");
      response.on("data", (chunk) => {
        text += chunk;
      });
      response
        .on("end", () => resolve({ status: response.statusCode, headers: response.headers, text }))
        .on("error", reject);
    });
    request.on("error", reject).end(body);
  });
}

// As long as a browser's, because a short one turns up by chance in a sealed request, and the form is then unreadable.
const BOUNDARY = "----FormBoundary7MA4YWxkTrZu0gW";

/** A cookie jar for `origin`. `transmit(method, path, headers, body)` decides where requests really go. */
export function leanBrowser(origin: string, transmit: Transmit) {
  const jar = new Map<string, string>();
  const cookie = () => [...jar.values()].join("; ");

  async function request(method: string, url: string, body?: string, headers?: Fields): Promise<LeanAnswer> {
    const response = await transmit(
      method,
      url.replace(origin, ""),
      { host: origin.slice(origin.indexOf("//") + 2), cookie: cookie(), ...headers },
      body,
    );
    for (const line of response.headers["set-cookie"] ?? [])
      jar.set(line.slice(0, line.indexOf("=")), line.split(";", 1)[0] ?? "");
    return response;
  }

  return {
    cookie,
    get: (url: string, headers?: Fields) => request("GET", url, undefined, headers),
    json: (url: string, body: unknown, headers?: Fields) =>
      request("POST", url, JSON.stringify(body), { origin, "content-type": "application/json", ...headers }),
    form: (url: string, fields: Fields, headers?: Fields) =>
      request("POST", url, String(new URLSearchParams(fields)), {
        origin,
        "content-type": "application/x-www-form-urlencoded",
        ...headers,
      }),
    /** Sends the server-action form of a page that was fetched from `url`, as a browser without scripts does. */
    action(url: string, page: string, fields: Fields): Promise<LeanAnswer> {
      const form = page.split("<form").find((candidate) => candidate.includes("$ACTION")) ?? "";
      const parts = Object.entries({ ...hiddenFields(form), ...fields }).map(
        ([name, value]) => `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`,
      );
      return request("POST", url, `${parts.join("")}--${BOUNDARY}--\r\n`, {
        origin,
        "content-type": `multipart/form-data; boundary=${BOUNDARY}`,
      });
    },
    async follow(url: string): Promise<LeanAnswer> {
      const response = await request("GET", url);
      return response.headers.location ? this.follow(response.headers.location) : response;
    },
  };
}

/** The real SMTP server, calling `onMail(address, link)`. If that returns false, the connection drops unanswered. */
export async function startMailSink(onMail: (address: string, link: string) => unknown): Promise<Smtp> {
  const smtp: Smtp = await startSmtp({
    onData(stream, session, done) {
      const chunks: Buffer[] = [];
      stream.on("data", (chunk) => chunks.push(chunk));
      stream.on("end", () => {
        const unfolded = Buffer.concat(chunks).toString("latin1").replaceAll("=\r\n", "").replaceAll("=3D", "=");
        if (onMail(session.envelope.rcptTo[0]?.address ?? "", /^http:\S+/m.exec(unfolded)?.[0] ?? "") === false)
          smtp.drop(session);
        else done();
      });
    },
  });
  return smtp;
}

/** Thresholds out of the way. The counting itself stays on. */
export const RAISED_LIMITS = Object.fromEntries(
  [
    "FORM_ADDRESS_AND_CLIENT",
    "FORM_ADDRESS",
    "FORM_CLIENT",
    "API_ADDRESS",
    "API_SENDS",
    "API_KEY_PER_MINUTE",
    "MAIL_PER_HOUR",
  ].map((name) => [`POSTERN_LIMIT_${name}`, 1_000_000_000]),
);
