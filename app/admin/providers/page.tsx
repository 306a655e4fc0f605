import { Plus } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requireOwner } from "@/app/_lib/request";
import { Card, Empty, Row, Rows } from "@/components/console/layout";
import { RowLink } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { ButtonLink } from "@/components/ui/button-link";
import { describeDomains } from "@/lib/console/providers";
import { KIND_NAMES, listProviders } from "@/lib/directory/providers/providers";
import { ConsoleHeader } from "../_lib/header";

export const metadata: Metadata = { title: "Providers" };

export default async function ProvidersPage(): Promise<ReactNode> {
  const providers = await listProviders((await requireOwner()).rt.db);
  return (
    <>
      <ConsoleHeader
        title="Providers"
        lead="People at a company can sign in through its own provider, with its second factor."
      >
        <ButtonLink href="/admin/providers/new" look="primary">
          <Plus />
          Add a provider
        </ButtonLink>
      </ConsoleHeader>
      <Card>
        <Rows>
          {providers.map((provider) => (
            <Row
              key={provider.id}
              title={<RowLink href={`/admin/providers/${provider.id}`}>{provider.name}</RowLink>}
              detail={[KIND_NAMES[provider.kind], describeDomains(provider)].filter(Boolean).join(" · ")}
            >
              {provider.required && <Badge tone="info">Required</Badge>}
            </Row>
          ))}
        </Rows>
        {providers.length === 0 && (
          <Empty title="No providers yet">
            Everyone signs in by mail. Add Google Workspace, Entra, Okta or any other OpenID Connect provider.
          </Empty>
        )}
      </Card>
    </>
  );
}
