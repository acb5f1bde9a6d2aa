# Reviews a pull request that changes a sluice policy. To use it:
# 1. Copy this file to .github/workflows/, and set POLICY and TESTS below.
# 2. Put sluice's archive where the runner can download it.
# 3. Set the repository variables SLUICE_ARCHIVE_URL and SLUICE_ARCHIVE_SHA256.
name: Policy

on:
  pull_request:
    types: [opened, reopened, synchronize, labeled]

permissions:
  contents: read

env:
  POLICY: policy.yaml
  TESTS: tests.yaml

jobs:
  review:
    runs-on: ubuntu-latest
    steps:
      # Each side has a whole folder, so that each includes its own files.
      - uses: actions/checkout@v4
        with:
          path: new
          persist-credentials: false
      - uses: actions/checkout@v4
        with:
          path: old
          ref: ${{ github.event.pull_request.base.sha }}
          persist-credentials: false
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17

      - name: Install sluice
        env:
          URL: ${{ vars.SLUICE_ARCHIVE_URL }}
          SHA256: ${{ vars.SLUICE_ARCHIVE_SHA256 }}
        run: |
          curl --fail --silent --show-error --location --output sluice.tar.gz "$URL"
          echo "$SHA256  sluice.tar.gz" | sha256sum --check
          mkdir sluice
          tar xzf sluice.tar.gz --directory sluice --strip-components 1
          echo "$PWD/sluice/bin" >> "$GITHUB_PATH"

      - name: Check
        run: sluice check -p "new/$POLICY"

      - name: Test
        run: sluice test "new/$TESTS" --coverage

      - name: Diff
        env:
          # Only the act of adding the label approves, so a later push needs a new approval.
          APPROVED: ${{ github.event.action == 'labeled' && github.event.label.name == 'wider-access' }}
        run: |
          status=0
          sluice diff --markdown "old/$POLICY" "new/$POLICY" >> "$GITHUB_STEP_SUMMARY" || status=$?
          if [ "$status" = 1 ] && [ "$APPROVED" = true ]; then status=0; fi
          exit "$status"
