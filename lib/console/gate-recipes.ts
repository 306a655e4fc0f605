// Proxy set-ups for an app behind the gate. The tests run Caddy's and nginx's, and hold docs/gate.md to all three.

export interface RecipeValues {
  clientId: string;
  /** The app's public origin. */
  origin: string;
  /** Where the proxy reaches Postern and the app, as `host:port`. */
  postern: string;
  app: string;
}

const FIELDS = ["User-Id", "Email", "Name", "Groups"];
const HEADERS = FIELDS.map((field) => `X-Postern-${field}`);

/** Some frameworks read `X_Postern_Email` as `X-Postern-Email`, and proxies do not. */
function underscoreSpellings(header: string): string[] {
  const [first = "", ...rest] = header.split("-");
  const all = rest.reduce(
    (starts, word) => starts.flatMap((start) => [`${start}-${word}`, `${start}_${word}`]),
    [first],
  );
  return all.filter((spelling) => spelling !== header);
}

function caddy({ clientId, origin, postern, app }: RecipeValues): string {
  return `${origin} {
	handle /.postern/* {
		reverse_proxy ${postern}
	}
	handle {
		route {
			# The visitor's own copies, however they are spelt.
			request_header -*Postern*
			request_header -*Forwarded*
			# Caddy drops the headers that Connection names, and an h2c tunnel is never checked again.
			request_header Connection (?i)postern none
			@h2c header_regexp Upgrade (?i)h2c
			request_header @h2c -Upgrade
			forward_auth ${postern} {
				# The question mark keeps the visitor's query out of this request.
				uri /auth/gate/${clientId}?
				# The check is a plain request, for a WebSocket too.
				header_up -Upgrade
				copy_headers ${HEADERS.join(" ")}
			}
			reverse_proxy ${app}
		}
	}
}`;
}

function nginx({ clientId, origin, postern, app }: RecipeValues): string {
  const { hostname, host, port, protocol } = new URL(origin);
  const tls = protocol === "https:";
  const variable = (field: string): string => field.toLowerCase().replace("-", "_");
  const forwarded = `proxy_set_header X-Forwarded-Proto ${protocol.slice(0, -1)};
    proxy_set_header X-Forwarded-Host ${host};
    proxy_set_header X-Forwarded-For $remote_addr;`;
  const dropped = ["Uri", "Method", "Port", "Prefix"].map((field) => `    proxy_set_header X-Forwarded-${field} "";`);
  const identity = FIELDS.map(
    (field) => `    auth_request_set $postern_${variable(field)} $upstream_http_x_postern_${variable(field)};
    proxy_set_header X-Postern-${field} $postern_${variable(field)};`,
  );
  return `server {
  listen ${port || (tls ? 443 : 80)}${tls ? " ssl" : ""};
  server_name ${hostname};${tls ? "\n  ssl_certificate /etc/ssl/app.pem;\n  ssl_certificate_key /etc/ssl/app.key;" : ""}
  underscores_in_headers off;
  # Room for a long URL on its way to sign-in and back.
  large_client_header_buffers 4 16k;
  proxy_buffer_size 16k;
  proxy_buffers 8 16k;
  # WebSockets, and no other kind of tunnel.
  set $postern_upgrade "";
  set $postern_connection close;
  if ($http_upgrade ~* ^websocket$) {
    set $postern_upgrade websocket;
    set $postern_connection upgrade;
  }

  location ^~ /.postern/ {
    proxy_pass http://${postern};
    ${forwarded}
  }
  location = /.postern-gate {
    internal;
    proxy_pass http://${postern}/auth/gate/${clientId}?redirect=header;
    proxy_pass_request_body off;
    client_max_body_size 0;
    proxy_set_header Content-Length "";
    ${forwarded}
    proxy_set_header X-Forwarded-Uri $request_uri;
    proxy_set_header X-Forwarded-Method $request_method;
  }
  location @postern_sign_in {
    if ($postern_location = "") { return 401; }
    return 302 $postern_location;
  }
  location / {
    auth_request /.postern-gate;
    auth_request_set $postern_location $upstream_http_location;
    error_page 401 = @postern_sign_in;
${identity.join("\n")}
    ${forwarded}
${dropped.join("\n")}
    proxy_set_header Host ${host};
    proxy_set_header Upgrade $postern_upgrade;
    proxy_set_header Connection $postern_connection;
    proxy_http_version 1.1;
    proxy_pass http://${app};
  }
}`;
}

function traefik({ clientId, origin, postern, app }: RecipeValues): string {
  const { hostname, protocol } = new URL(origin);
  const name = hostname.replace(/\W/g, "-");
  const tls = protocol === "https:" ? "\n      tls: {}" : "";
  const dropped = HEADERS.flatMap(underscoreSpellings).map((spelling) => `          ${spelling}: ""`);
  return `# Checked against Traefik's documentation and source, but not run.
http:
  routers:
    ${name}-postern:
      rule: Host(\`${hostname}\`) && PathPrefix(\`/.postern/\`)
      service: ${name}-postern${tls}
    ${name}:
      rule: Host(\`${hostname}\`)
      middlewares: [${name}-spellings, ${name}-gate]
      service: ${name}${tls}
  middlewares:
    ${name}-gate:
      forwardAuth:
        address: http://${postern}/auth/gate/${clientId}
        trustForwardHeader: false
        authResponseHeaders: [${HEADERS.join(", ")}]
    ${name}-spellings:
      headers:
        customRequestHeaders:
${dropped.join("\n")}
  services:
    ${name}-postern:
      loadBalancer:
        servers: [{ url: "http://${postern}" }]
    ${name}:
      loadBalancer:
        servers: [{ url: "http://${app}" }]`;
}

export const GATE_RECIPES = { Caddy: caddy, nginx, Traefik: traefik };
