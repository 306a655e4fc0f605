import type { ReactNode } from "react";
import { Allowed, OwnerLink } from "@/app/admin/_lib/allowed";
import { Card, Row, Rows } from "@/components/console/layout";
import { Confirm } from "@/components/ui/confirm";
import type { TiedAccount } from "@/lib/directory/providers/identities";
import { untieAccount } from "../../providers/actions";

export function TiedAccounts({ accounts }: { accounts: TiedAccount[] }): ReactNode {
  if (accounts.length === 0) return null;
  return (
    <Card title="Accounts at providers">
      <Rows>
        {accounts.map(({ providerId, userId, label, subject }) => (
          <Row
            key={providerId}
            title={<OwnerLink href={`/admin/providers/${providerId}`}>{label}</OwnerLink>}
            detail={<code>{subject}</code>}
          >
            <Allowed to="identity.untied">
              <Confirm
                small
                action={untieAccount}
                hidden={{ id: providerId, userId }}
                label="Untie"
                question={`Untie this account at ${label}?`}
                consequence="The next account that the provider vouches for with this address signs in as this user. The user’s sessions in Postern end, and passkeys that were added through this provider are removed."
              />
            </Allowed>
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
