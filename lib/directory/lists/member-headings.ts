/** `login` is often an address, and `someName` is a word such as "Nom" whose meaning depends on its neighbours. */
export type Meaning =
  "workEmail" | "email" | "login" | "firstName" | "lastName" | "name" | "someName" | "role" | StatusMeaning;

/** `status` holds a word. In `enabled` a yes means that the person may sign in, and in `disabled` that they may not. */
export type StatusMeaning = "status" | "enabled" | "disabled";

/** Drops what varies between writers: case, accents, width, spaces and punctuation. */
export function fold(text: string): string {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[ıłةى]/g, (letter) => ({ ı: "i", ł: "l", ة: "ه", ى: "ي" })[letter] ?? letter)
    .replace(/[^\p{L}\p{N}]|\u0640/gu, "");
}

export const words = (list: string): string[] => list.split(/[,\n]/).map(fold).filter(Boolean);
const anyOf = (list: string): string => `(?:${words(list).join("|")})`;

const EMAIL = `email, mail, email address, mail address, email adress, email 1, email 1 value, email 1 address,
  email address 1, SMTP address, E-Mail-Adresse, Mailadresse, courriel, mél, adresse e-mail, adresse mail,
  adresse courriel, adresse de courriel, adresse de messagerie, adresse électronique, correo, correo electrónico,
  dirección de correo, dirección de correo electrónico, dirección de email, endereço de e-mail, correio eletrônico,
  endereço eletrônico, indirizzo email, indirizzo mail, posta elettronica, indirizzo posta elettronica,
  indirizzo di posta elettronica, e-mailadres, mailadres, adres e-mail, adres mailowy, poczta elektroniczna, e-posta,
  e-posta adresi, e-mail adresi, mail adresi, メール, メールアドレス, Eメール, Eメールアドレス, 電子メール, 電子メールアドレス,
  이메일, 이메일 주소, 메일, 메일 주소, 전자 메일, 전자 메일 주소, 邮箱, 邮箱地址, 电子邮箱, 电子邮件, 电子邮件地址, 邮件, 邮件地址,
  البريد, البريد الإلكتروني, بريد إلكتروني, عنوان البريد الإلكتروني, الإيميل`;

const WORK = anyOf(`primary, main, work, business, company, corporate, office, geschäftlich, geschäftliche, dienstlich,
  dienstliche, primäre, Firmen, professionnel, professionnelle, pro, principal, principale, de trabajo, del trabajo,
  laboral, corporativo, comercial, profissional, de trabalho, aziendale, di lavoro, lavoro, werk, zakelijk, primair,
  służbowy, firmowy, główny, iş, kurumsal, birincil, 会社, 勤務先, 仕事用, メイン, 회사, 업무용, 기본, 工作, 公司, 企业, 主, 主要,
  للعمل, الأساسي`);

/** Within a meaning, an earlier heading beats a later one. */
const HEADINGS: Record<Meaning, string[]> = {
  workEmail: words("iş e-postası, بريد العمل"),
  email: words(EMAIL),
  login: words(`user principal name, UPN, login, login name, sign-in name, username, primary username,
    Benutzerprinzipalname, Benutzername, nom d’utilisateur principal, nom d’utilisateur, identifiant,
    nombre principal de usuario, nombre de usuario, nome UPN, nome de usuário, nome utente, gebruikersnaam,
    nazwa użytkownika, kullanıcı adı, ユーザープリンシパル名, ユーザー名, 사용자 계정 이름, 사용자 이름, 用户主体名称, 用户名,
    اسم المستخدم`),
  firstName: words(`first name, given name, forename, first names, given names, first, given, fname, Vorname, Vornamen,
    prénom, prénoms, nombre de pila, primer nombre, primeiro nome, nome próprio, voornaam, roepnaam, voornamen, imię,
    imiona, 名, 下の名前, الاسم الأول`),
  lastName: words(`last name, family name, surname, last, family, lname, sn, Nachname, Familienname, Zuname,
    nom de famille, nom d’usage, apellidos, apellido, primer apellido, apellido paterno, sobrenome, último nome, apelido,
    cognome, achternaam, familienaam, nazwisko, soyad, soyadı, soyadınız, soyisim, 姓, 苗字, 姓氏, 성, اسم العائلة,
    الاسم الأخير, اللقب`),
  name: words(`full name, real name, first and last name, vollständiger Name, voller Name, Vor- und Nachname,
    Vorname Nachname, Name Vorname, nom complet, nom et prénom, prénom et nom, nom prénom, prénom nom, nombre completo,
    nombre y apellidos, nombre y apellido, nombres y apellidos, apellidos y nombre, apellidos y nombres, nome completo,
    nome e sobrenome, nome e cognome, cognome e nome, nominativo, volledige naam, voor- en achternaam, imię i nazwisko,
    nazwisko i imię, ad soyad, adı soyadı, ad ve soyad, adı ve soyadı, isim soyisim, tam ad, 氏名, フルネーム, 姓名, 全名,
    성명, 전체 이름, الاسم الكامل, الاسم بالكامل, display name, Anzeigename, nom d’affichage, nombre para mostrar,
    nome de exibição, nome para exibição, nome visualizzato, weergavenaam, nazwa wyświetlana, görünen ad, 表示名,
    표시 이름, 显示名称, 显示名, اسم العرض`),
  someName: words(`name, nom, nombre, nombres, nome, naam, nazwa, ad, adı, adınız, isim, 名前, お名前, 名字, 名称, 이름,
    الاسم, اسم`),
  role: words(`role, roles, role slug, role slugs, role name, organization role, Rolle, Rollen, rôles, rol, ruolo, ruoli,
    função, papel, rola, roller, ロール, 役割, 역할, 角色, الدور`),
  status: words(`status, account status, cognito user status, membership status, employment status, Kontostatus, statut,
    état, estado, stato, situação, stan, durum, ステータス, 状態, 상태, 状态, الحالة`),
  enabled: words(`active, is active, enabled, is enabled, account enabled, aktiv, aktiviert, actif, activé, activo,
    habilitado, ativo, attivo, actief, aktywny, aktif, etkin, 有効, 활성, 启用, نشط`),
  disabled: words(`suspended, is suspended, blocked, is blocked, block credential, block sign in, sign-in blocked,
    disabled, is disabled, account disabled, deactivated, inactive, banned, banned until, archived, deleted, is deleted,
    deleted at, suspended at, blocked at, deactivated at, gesperrt, deaktiviert, suspendu, bloqué, désactivé, suspendido,
    bloqueado, desactivado, suspenso, desativado, sospeso, bloccato, geblokkeerd, zablokowany, engellendi, 無効, 停止中,
    비활성, 禁用, 已停用, محظور`),
};

const WORK_EMAIL = new RegExp(`^(?:${WORK}${anyOf(EMAIL)}|${anyOf(EMAIL)}${WORK})$`);
const OWNER = new RegExp(`^${anyOf("user, member, employee, student, contact, profile, your")}`);
const REMARK = new RegExp(
  `${anyOf(`required, optional, read only, erforderlich, Pflichtfeld, obligatoire, obligatorio, obrigatório,
    obbligatorio, verplicht, wymagane, zorunlu, 必須, 필수, 必填, مطلوب`)}$`,
);

/** Parts of a heading which say that the address is a spare one, or somebody else's. */
const NOT_THEIRS = new RegExp(
  `${anyOf(`recover, second, alternat, backup, other, additional, alias, proxy, forward, previous, former, old email,
    new primary, emergency, manager, supervisor, boss, reports to, assistant, parent, guardian, spouse, sponsor,
    approver, invited by, created by, modified by, Wiederherstell, sekundär, zweit, weitere, Notfall, Vorgesetzt,
    Führungskraft, Leiter, Eltern, récupération, secours, autre, responsable, supérieur, gestionnaire, chef, recupera,
    secundari, segundo, otro, jefe, gerente, gestor, outro, responsável, recupero, responsabile, altro, herstel,
    secundair, tweede, leidinggevende, odzyskiwani, zapasow, dodatkow, pomocnicz, przełożon, kierownik, menedżer,
    kurtarma, ikincil, yedek, yönetici, müdür, 再設定, 予備, 復旧, 代替, サブ, 上司, 上長, マネージャー, 管理者, 복구, 보조, 대체,
    관리자, 상사, 매니저, 恢复, 辅助, 备用, 次要, 经理, 主管, 上级, استرداد, ثانوي, بديل, احتياطي, مدير, مشرف`)}|[2-9]`,
);

export interface Heading {
  meaning: Meaning;
  /** Lower is better. */
  rank: number;
}

function lookUp(key: string): Heading | null {
  for (const [meaning, known] of Object.entries(HEADINGS) as [Meaning, string[]][])
    if (known.includes(key)) return { meaning, rank: known.indexOf(key) };
  return WORK_EMAIL.test(key) ? { meaning: "workEmail", rank: 0 } : null;
}

function readWhole(text: string): Heading | null {
  const key = fold(text).replace(REMARK, "");
  const owned = lookUp(key.replace(OWNER, ""));
  return lookUp(key) ?? (owned && { ...owned, rank: owned.rank + 100 });
}

/** Whole headings only, so that "Manager Email" and "Phonetic First Name" mean nothing. */
export function readHeading(text: string): Heading | null {
  // Entra follows a label in any language with the attribute: "First name [givenName]".
  const attribute = /\[(displayName|userPrincipalName|givenName|surname|inviteeEmail)\]/.exec(text)?.[1];
  if (attribute) return readWhole(attribute.replace("invitee", ""));
  // One heading in two languages: "Nom / Last name".
  const parts = text.split(/[/()（）]/).filter(fold);
  return readWhole(text) ?? (parts.every(readWhole) ? readWhole(parts.at(-1) ?? "") : null);
}

export function isNotTheirs(heading: string): boolean {
  return NOT_THEIRS.test(fold(heading));
}

/** The dot tells "School email" from the mistyped ann.email.com. */
export function mentionsMail(text: string): boolean {
  return /\b(e-?mail|e-posta|courriel|correo)|メール|메일|邮箱|邮件|بريد/i.test(text) && !text.includes(".");
}
