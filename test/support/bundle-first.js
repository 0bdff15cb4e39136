export default async function bundleFirst() {
  await import('../../scripts/bundle.js');
}
