<PAMDataset>
  <PAMRasterBand band="1">
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">954</MDI>
      <MDI key="STATISTICS_MEAN">443.28583333334</MDI>
      <MDI key="STATISTICS_MINIMUM">85</MDI>
      <MDI key="STATISTICS_STDDEV">141.52564502346</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
