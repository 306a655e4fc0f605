// The sign-in stories as Postern is deployed: behind nginx with TLS, in a browser that keeps pages for the Back button.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { signInStories } from "../browser/sign-in-stories";
import { startChromium } from "../support/browser";
import { selfSignedCertificate } from "../support/certificate";
import { unprivileged } from "../support/postgres";
import { freePort } from "../support/processes";
import { startNginx } from "../support/services";
import { startStack } from "../support/stack";

const port = await freePort();
const stack = await startStack({ POSTERN_URL: `https://localhost:${port}` });
const { cert, key } = await selfSignedCertificate();
const pem = join(unprivileged().cwd, "localhost.pem");
writeFileSync(pem, `${cert}\n${key}`);
await startNginx(
  port,
  `server {
    listen 127.0.0.1:${port} ssl;
    ssl_certificate ${pem};
    ssl_certificate_key ${pem};
    location / {
      proxy_pass ${stack.server.address};
      proxy_set_header Host $http_host;
      proxy_set_header X-Forwarded-Proto $scheme;
    }
  }`,
);
const newBrowser = await startChromium({ backForwardCache: true });

signInStories(stack, (options) => newBrowser({ ...options, ignoreHTTPSErrors: true }));
