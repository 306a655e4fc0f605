import type { ReactNode } from "react";
import { Disclosure } from "@/components/console/disclosure";
import { Card } from "@/components/console/layout";
import { Select } from "@/components/ui/controls";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import type { User } from "@/lib/base/db/schema";
import type { PageContext } from "@/lib/base/http/page-context";
import { saveOwnProfile } from "./actions";

export function Profile({
  page: { language, languages },
  user,
}: {
  page: PageContext;
  user: Pick<User, "firstName" | "lastName" | "name">;
}): ReactNode {
  const { t } = language;
  const hasParts = user.firstName || user.lastName;
  return (
    <Card>
      <Disclosure summary={t("account.profile")}>
        <Form action={saveOwnProfile} className="grid gap-4 sm:grid-cols-3">
          <Input
            name="firstName"
            label={t("account.firstName")}
            defaultValue={hasParts ? user.firstName : user.name}
            autoComplete="given-name"
            maxLength={256}
          />
          <Input
            name="lastName"
            label={t("account.lastName")}
            defaultValue={user.lastName}
            autoComplete="family-name"
            maxLength={256}
          />
          <Select
            ofLanguages
            name="locale"
            label={t("common.language")}
            defaultValue={language.locale}
            options={Object.fromEntries(languages.map(({ locale, name }) => [locale, name]))}
          />
          <div>
            <Submit>{t("account.save")}</Submit>
          </div>
        </Form>
      </Disclosure>
    </Card>
  );
}
