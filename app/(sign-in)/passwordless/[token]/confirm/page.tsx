import { ShieldCheck } from "lucide-react";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { titled, typedBefore } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current, queryOf } from "@/app/_lib/request";
import { Offer, SignInCard } from "@/components/sign-in/card";
import { DeadEndCard } from "@/components/sign-in/dead-end";
import { Button } from "@/components/ui/button";
import { EmailInput } from "@/components/ui/field";
import { Address, rich } from "@/components/ui/rich";
import { Notice } from "@/components/ui/tones";
import { launchContext, setPageStatus } from "@/lib/base/http/launch-context";
import { loadBrand } from "@/lib/directory/brand/brand";
import { loginPathFor } from "@/lib/sign-in/ask/authorization-request";
import { linkPath } from "@/lib/sign-in/attempt/secrets";
import { openLink } from "@/lib/sign-in/confirm/by-link";
import type { LinkView } from "@/lib/sign-in/confirm/link-view";
import { retryUrlFor } from "@/lib/sign-in/confirm/link-view";

export const generateMetadata = titled("common.signIn");

export default async function LinkPage(props: PageProps<"token">): Promise<ReactNode> {
  const { rt, visitor, language, carry } = await current();
  const { t } = language;
  const { token } = await props.params;
  const view = (launchContext.getStore()?.linkView as LinkView | undefined) ?? (await openLink(rt, token, visitor));
  if (view.kind === "redirect") redirect(view.location);

  const attempt = "attempt" in view ? view.attempt : null;
  const brand = await loadBrand(rt, attempt?.organizationId ?? null, attempt?.appId);
  const retryUrl = attempt ? await retryUrlFor(rt, attempt) : "/login";
  if (!("signedInAs" in view)) {
    if (view.kind !== "type_code") setPageStatus(attempt ? 410 : 404);
    return <DeadEndCard kind={view.kind} brand={brand} retryUrl={retryUrl} />;
  }

  const { problem } = await queryOf(props);
  const { account, signedInAs } = view;
  const asksAddress = view.kind === "ask_address";
  const lead = asksAddress
    ? t("confirm.askAddress")
    : account
      ? rich(language, "confirm.accountLead", { name: brand.name, email: <Address email={account} /> })
      : t("confirm.askPress", { name: brand.name });
  const newLink = <Offer question={t("confirm.otherAddress")} href={retryUrl} action={t("link.getNew")} />;
  return (
    <SignInCard
      brand={brand}
      icon={<ShieldCheck />}
      title={t(signedInAs ? "confirm.switchTitle" : account ? "confirm.accountTitle" : "confirm.title")}
      lead={lead}
      footer={asksAddress && (problem ? newLink : t("confirm.why"))}
    >
      {signedInAs && <Notice tone="warn">{t("confirm.switchNotice", { email: signedInAs })}</Notice>}
      {problem === "cookies" && <Notice tone="bad">{t("confirm.cookies")}</Notice>}
      {problem === "too_many" && <Notice tone="bad">{t("confirm.tooMany")}</Notice>}
      <form method="post" action={carry(linkPath(token))} className="grid gap-4" noValidate>
        {asksAddress && (
          <EmailInput
            autoFocus
            label={t("form.email")}
            defaultValue={problem && (await typedBefore())}
            error={problem === "wrong_address" ? t("confirm.wrongAddress") : undefined}
          />
        )}
        <Button type="submit" look="primary" wide>
          {t(signedInAs ? "confirm.switch" : "common.signIn")}
        </Button>
      </form>
      {signedInAs && (
        <a href="/dashboard" className="link mt-1">
          {t("common.staySignedIn")}
        </a>
      )}
      {account && !signedInAs && (
        <a href={view.attempt.appId ? await loginPathFor(rt, view.attempt) : "/login"} className="link mt-1">
          {t("confirm.notMine")}
        </a>
      )}
    </SignInCard>
  );
}
