// Proxy set-ups for an app behind the gate. The tests run all three, and hold docs/gate.md to them.

export interface RecipeValues {
  clientId: string;
  /** The app's public origin. */
  origin: string;
  /** Where the proxy reaches Postern: its origin, or `host:port` for plain http. */
  postern: string;
  /** Where the proxy reaches the app, as `host:port`. */
  app: string;
}

const FIELDS = ["User-Id", "Email", "Name", "Groups"];
const HEADERS = FIELDS.map((field) => `X-Postern-${field}`);

function urlOf(address: string): string {
  return address.includes("://") ? address : `http://${address}`;
}

function caddy({ clientId, origin, postern, app }: RecipeValues): string {
  return `${origin} {
	handle /.postern/* {
		reverse_proxy ${urlOf(postern)} {
			header_up Host {upstream_hostport}
			header_up X-Postern-Origin ${origin}
		}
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
			forward_auth ${urlOf(postern)} {
				# The question mark keeps the visitor's query out of this request.
				uri /auth/gate/${clientId}?
				header_up Host {upstream_hostport}
				header_up X-Postern-Origin ${origin}
				# The check is a plain request, for a WebSocket too.
				header_up -Upgrade
				copy_headers ${HEADERS.join(" ")}
			}
			# A cached page would open again after a sign-out.
			@page header Accept *text/html*
			header @page +Cache-Control no-store
			header +Cache-Control "private, no-cache"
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
  const toPostern = `proxy_set_header X-Postern-Origin ${origin};
    proxy_set_header X-Forwarded-For $remote_addr;
    proxy_redirect off;
    # These apply if Postern is reached by https.
    proxy_ssl_server_name on;
    proxy_ssl_verify on;
    proxy_ssl_verify_depth 4;
    proxy_ssl_trusted_certificate /etc/ssl/certs/ca-certificates.crt;`;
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
  # A cached page would open again after a sign-out.
  set $postern_cache "private, no-cache";
  if ($http_accept ~ text/html) {
    set $postern_cache no-store;
  }

  location ^~ /.postern/ {
    proxy_pass ${urlOf(postern)};
    ${toPostern}
  }
  location = /.postern-gate {
    internal;
    proxy_pass ${urlOf(postern)}/auth/gate/${clientId}?redirect=header;
    proxy_pass_request_body off;
    client_max_body_size 0;
    proxy_set_header Content-Length "";
    ${toPostern}
    proxy_set_header X-Forwarded-Uri $request_uri;
    proxy_set_header X-Forwarded-Method $request_method;
  }
  location @postern_sign_in {
    default_type text/html;
    if ($postern_location = "") { return 401 '<p>You are signed out. <a href="/.postern/start?/">Sign in</a>'; }
    return 302 $postern_location;
  }
  location / {
    auth_request /.postern-gate;
    auth_request_set $postern_location $upstream_http_location;
    error_page 401 = @postern_sign_in;
    add_header Cache-Control $postern_cache always;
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
  const spelt = (header: string): string => header.replace("-", "{{$a}}").replace("-", "{{$b}}");
  const dropped = (headers: string[]): string => headers.map((header) => `          ${spelt(header)}: ""`).join("\n");
  const forwarded = ["Host", "Proto", "For", "Uri", "Method", "Port", "Prefix"].map((field) => `X-Forwarded-${field}`);
  return `http:
  routers:
    ${name}-postern:
      rule: Host(\`${hostname}\`) && PathPrefix(\`/.postern/\`)
      middlewares: [${name}-headers]
      service: ${name}-postern${tls}
    ${name}:
      rule: Host(\`${hostname}\`)
      middlewares: [${name}-headers, ${name}-gate]
      service: ${name}${tls}
    # An h2c tunnel would never be checked again, so such a request goes on as a plain one.
    ${name}-h2c:
      rule: Host(\`${hostname}\`) && HeaderRegexp(\`Upgrade\`, \`(?i)h2c\`)
      middlewares: [${name}-no-upgrade, ${name}-headers, ${name}-gate]
      service: ${name}${tls}
  middlewares:
    ${name}-no-upgrade:
      headers:
        customRequestHeaders: { Upgrade: "" }
    ${name}-gate:
      forwardAuth:
        address: ${urlOf(postern)}/auth/gate/${clientId}
        trustForwardHeader: false
        maxResponseBodySize: 65536
        authResponseHeaders: [${HEADERS.join(", ")}]
    ${name}-headers:
      headers:
        customResponseHeaders:
          # A cached page would open again after a sign-out.
          Cache-Control: no-store
        customRequestHeaders:
          X-Postern-Origin: ${origin}
          # The visitor's own copies, however they are spelt.
          {{- range $a := list "-" "_" "." }}{{ range $b := list "-" "_" "." }}
${dropped(HEADERS.filter((header) => header !== "X-Postern-User-Id"))}
          {{- range $c := list "-" "_" "." }}
${dropped(["X-Postern-User{{$c}}Id"])}
          {{- end }}{{ if ne (print $a $b) "--" }}
${dropped(forwarded)}
          {{- end }}{{ end }}{{ end }}
  services:
    ${name}-postern:
      loadBalancer:
        passHostHeader: false
        servers: [{ url: "${urlOf(postern)}" }]
    ${name}:
      loadBalancer:
        servers: [{ url: "http://${app}" }]`;
}

export const GATE_RECIPES = { Caddy: caddy, nginx, Traefik: traefik };
